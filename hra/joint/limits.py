"""Past these the joint calculation refuses. docs/risk.md lists them for users."""

PIF_FACTORS = 10  # factors tied to PIFs in one figure: their joint distribution is held for every sample
JOINT_STATES = 65_536
STATE_WORK = 10**10  # joint states times nodes of the plant's diagrams, or its cut sets
QUICK_EXACT_WORK = 10**6  # the same, for exact values beside those by cut sets; the ranking adds the others
WHAT_IF_EXACT_WORK = 3 * 10**6
SAMPLES = 100_000
