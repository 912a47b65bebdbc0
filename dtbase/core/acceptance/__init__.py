"""Acceptance of the inputs that need no approval, such as a leak, a keyword or an upload.

Such an input counts at once in the current figure, and is marked until a reviewer accepts it. An app declares each
input once (`declarations`). Every write passes through the history, so from then on no change to it can go unlisted
(`listing`). A reviewer accepts it or sends it back (`services`), and results say what they rest on (`selectors`).
"""
