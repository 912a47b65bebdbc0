"""Cut sets truncated at a cutoff, and their upper bound, by SAPHIRE's conventions. docs/solving.md has the rules."""
