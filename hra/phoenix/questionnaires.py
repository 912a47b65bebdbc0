"""Questionnaires that give a PIF's level, the probability that it is degraded (Tables 4-1 and 4-2)."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from dtbase.core import limits
from dtbase.core.compression import unpacked
from dtbase.core.decoding import decode
from dtbase.core.documents import parse_json
from dtbase.core.problems import InputError
from hra import _reading as read
from hra.phoenix.catalogue import PIFS

ANSWERS = {"yes": "Yes", "no": "No", "n/a": "Not applicable"}
MOST_QUESTIONS = 100
QUESTION_LENGTH = 1_000
_FORMAT = "dtbase-questionnaire"


class Unassessed(InputError):
    """The answers give no level. That is not a level of 0."""


@dataclass(frozen=True)
class Questionnaire:
    """Yes always speaks for the degraded state. With `flags`, the first two questions weigh as in Table 4-2."""

    name: str
    pif: str
    questions: tuple[str, ...]
    flags: bool = False

    def level(self, answers: Sequence[str | None]) -> tuple[float, str]:
        """The level, and how the answers led to it. An answer is a key of ANSWERS, or None."""
        if self.flags and list(answers[:1]) == ["yes"]:
            return 1.0, "Yes to question 1"
        if open_ := [str(n + 1) for n in range(len(self.questions)) if n >= len(answers) or answers[n] is None]:
            raise Unassessed(f"no answer to question{'s' * (len(open_) > 1)} {', '.join(open_)}")
        yes, counted = answers.count("yes"), answers.count("yes") + answers.count("no")
        if not counted:
            raise Unassessed("every question is marked not applicable")
        if self.flags and answers[1] == "yes":
            more = 0 if yes == 1 else min(0.3, (yes - 1) / max(counted - 2, 1))
            return min(0.7 + more, 1), f"Yes to question 2; {yes} yes of {counted} that apply"
        return yes / counted, f"{yes} yes of {counted} that apply"

    def as_file(self) -> bytes:
        document = {"format": _FORMAT, "name": self.name, "pif": self.pif, "questions": self.questions}
        return json.dumps(document, ensure_ascii=False, indent=1).encode()


BUILT_IN = {
    "procedures": Questionnaire(
        "Procedures questionnaire",
        "procedures",
        (
            "Is the crew without a procedure that it needs?",
            "Does the main procedure leave out instructions that are needed?",
            "Does the state of the plant differ from what the procedure assumes?",
            "Do parts of the guidance contradict each other?",
            "Does the text use words that are easily mixed up?",
            "Could a step be read in more than one way, or does it lack criteria, tolerances or settings?",
            "Is any step worded with a double negative?",
            "Is any chart or figure hard to make out?",
            "Must the crew calculate or adjust something with no worksheet to help?",
        ),
        flags=True,
    ),
    "task_load": Questionnaire(
        "Task load questionnaire",
        "task_load",
        (
            "Is the problem itself mentally demanding?",
            "Do the circumstances add to the mental effort?",
            "Is the task itself physically demanding?",
            "Do the circumstances add to the physical effort?",
            "Must the crew do other work at the same time, such as taking calls?",
            "Do several cues or pieces of information arrive at once?",
            "Must separate manipulations be coordinated with skill?",
            "Could doing steps in the wrong order defeat the response?",
        ),
    ),
}


def checked_questionnaire(name: Any, pif: Any, questions: Any) -> Questionnaire:
    asked = read.listed(questions, MOST_QUESTIONS, "questions", empty="Write at least one question.")
    texts = [read.text(each, f"question {n}", QUESTION_LENGTH, required=True) for n, each in enumerate(asked, 1)]
    for number, each in enumerate(texts, 1):
        if texts.index(each) + 1 < number:
            raise InputError(f"This repeats question {texts.index(each) + 1}.", f"question {number}")
    name = read.text(name, "name", limits.NAME, required=True)
    return Questionnaire(name, read.choice(pif, PIFS, "a PIF", "pif"), tuple(texts))


@lru_cache(maxsize=64)
def read_questionnaire(content: bytes) -> Questionnaire:
    if len(content) > limits.MEGABYTE:
        raise InputError("The file is larger than the limit of 1 MB.")
    keys = ("format", "name", "pif", "questions")
    text = decode(unpacked(content, limits.MEGABYTE)).text
    values = read.keyed(parse_json(text), keys, "a key of a questionnaire", "")
    read.choice(values.get("format", _FORMAT), [_FORMAT], "the format of a questionnaire", "format")
    return checked_questionnaire(
        values.get("name", "Questionnaire"), values.get("pif", ""), values.get("questions", [])
    )
