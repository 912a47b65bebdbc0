"""dtbase mine: search an export for a model's keywords, and update the model with the counts."""

from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from causalmodels.engine.point import quantify
from causalmodels.engine.site import MOST_CAUSES, updated_tables
from causalmodels.exchange.files import read_model
from causalmodels.management._models import chosen, evidence_warnings, review_warnings
from causalmodels.spec import MOST_SITE_COUNT, ModelSpec
from dtbase.core.commands import FileCommand, printable
from dtbase.core.limits import MODEL_FILE_BYTES
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from sitedata.exports import texts
from sitedata.mining import Miner
from sitedata.mining.rules import cautions as keyword_cautions
from sitedata.updating.cautions import cautions
from sitedata.updating.counting import FactorCounts, SourceCounts
from sitedata.updating.networks import DEFAULT_PRIOR_WEIGHT, SiteUpdate, subsets, update_model

Json = dict[str, Any]


class Command(FileCommand):
    help = "Count the records of an export that mention each factor of a model, and update the model with them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("model", metavar="MODEL", type=Path, help="model file or evidence sheet, with keywords")
        add("export", metavar="EXPORT", type=Path, help="CSV, TSV, Excel or HTML, also gzipped; each row is one record")
        add("--text", metavar="COLUMN", action="append", required=True, help="a column to search; may be repeated")
        add("--exact", action="store_true", help="do not ignore word endings")
        add("--target", metavar="NAME", help="by default the file's, or the only factor without effects")
        add("--sheet", metavar="NAME", default="", help="the sheet of the export to read")
        add("--model-sheet", metavar="NAME", help="the sheet to read, if the model is a workbook")
        add("--preview", action="store_true", help="count links that are not approved")
        add("--prior-weight", metavar="N", type=float, default=DEFAULT_PRIOR_WEIGHT, help="n0; by default 10 records")

    def handle(self, *args: Any, model: Path, export: Path, **options: Any) -> None:
        if not 0 <= options["prior_weight"] <= MOST_SITE_COUNT:
            raise CommandError(f"--prior-weight is a number of records, from 0 to {format_number(MOST_SITE_COUNT)}.")
        with self.blaming(model):
            spec = self._read(model, options)
            miner = Miner(spec.factors, options["exact"])
            for factor in spec.factors:
                for caution in keyword_cautions([*factor.keywords, *factor.synonyms], factor.exclusions):
                    self.warn(printable(f"{factor.name}: {caution}"))
            if not miner.searched:
                raise InputError("No factor has keywords, so there is nothing to search for.")
        with self.blaming(export), export.open("rb") as file:
            source = file if file.seekable() else file.read()
            records = self._search(miner, texts(source, options["text"], sheet=options["sheet"], warn=self.warn))
        with self.blaming(model):
            update = update_model(spec, [SourceCounts(records)], miner.searched, options["prior_weight"])
            report = _report(update)
            warnings = [*quantify(update.spec).warnings, *cautions(update)]
        if update.target not in miner.searched:
            warnings.append("The target was not searched, so its site probability rests on the literature's table.")
        for warning in warnings:
            self.warn(printable(warning))
        if options["json"]:
            self.print_json(report)
        else:
            self._print(update, report)

    def _read(self, path: Path, options: Json) -> ModelSpec:
        """The part of the model that counts, checked before a long export is read."""
        loaded = read_model(self.read_bytes(path, MODEL_FILE_BYTES), path.name, options["model_sheet"])
        spec = chosen(loaded.spec, options["target"], options["preview"])
        if any(factor.site for factor in spec.factors):
            self.warn("The model's own site counts are replaced by this export's.")
            spec = replace(spec, factors=tuple(replace(factor, site=None) for factor in spec.factors))
        about_links = review_warnings(loaded.spec.links, options["preview"])
        for warning in (*loaded.warnings, *about_links, *evidence_warnings(spec, quantify(spec))):
            self.warn(printable(warning))
        return spec

    def _search(self, miner: Miner, narratives: Iterable[str]) -> Counter[frozenset[str]]:
        records: Counter[frozenset[str]] = Counter()
        blank = 0
        for text in narratives:
            records[miner.mentions(text)] += 1
            blank += not text
        if not records:
            raise InputError("There is no record below the headings.")
        if blank == records.total():
            raise InputError("The columns named with --text are empty in every row.")
        if blank:
            self.warn(f"Rows without text count as records that mention nothing: {blank:,} of {records.total():,}.")
        return records

    def _print(self, update: SiteUpdate, report: Json) -> None:
        self.stdout.write(f"{update.entries:,} records. Probabilities are of each factor's worst state.\n\n")
        self.print_table(
            ("Factor", "Mentions", "Literature", "Records alone", "Updated"),
            (
                (
                    each.name,
                    each.share.poor if each.share else "not searched",
                    format_number(update.literature[each.name]),
                    format_number(update.counted[each.name]) if each.share else "",
                    format_number(update.updated[each.name]),
                )
                for each in update.factors
            ),
        )
        self.stdout.write("")
        self.print_table(
            ("Factor", "Causes mentioned", "Records", "Mentions", "Literature", "Updated"),
            (
                (
                    *(name, " + ".join(row["poor_causes"]) or "none", row["entries"], row["poor"]),
                    *("" if row[key] is None else format_number(row[key]) for key in ("literature", "updated")),
                )
                for name, rows in report["rows"].items()
                for row in rows
                if row["entries"]
            ),
        )
        site, updated = (format_number(report[key], 6) for key in ("site_probability", "updated_probability"))
        self.stdout.write(f"\nTarget {printable(update.target)}: {site} from the counts alone, {updated} updated.")


def _report(update: SiteUpdate) -> Json:
    tables = updated_tables(update.spec)
    return {
        "entries": update.entries,
        "mentions": {each.name: each.share.poor if each.share else 0 for each in update.factors},
        "rows": {each.name: _rows(each, tables[each.name]) for each in update.factors},
        "target": update.target,
        "literature_probability": update.literature[update.target],
        "site_probability": update.counted[update.target],
        "updated_probability": update.updated[update.target],
        "not_searched": [each.name for each in update.factors if each.status == "not_searched"],
        "not_updated": [each.name for each in update.factors if each.status != "updated"],
    }


def _rows(factor: FactorCounts, table: Any) -> list[Json]:
    """Every row by the searched causes; past MOST_CAUSES, those with records."""
    if factor.share is None:
        return []
    counted = {row.poor_causes: row.share for row in factor.rows}
    values = {row.poor_causes: row for row in table} if factor.status == "updated" else {}
    return [
        {
            "poor_causes": list(causes),
            "entries": counted[causes].entries if causes in counted else 0,
            "poor": counted[causes].poor if causes in counted else 0,
            "literature": values[causes].literature if values else None,
            "updated": values[causes].updated if values else None,
        }
        for causes in (subsets(factor.searched_causes) if len(factor.causes) <= MOST_CAUSES else counted)
    ]
