"""The largest input that Plantweave accepts."""

MAX_COMPONENTS = 10_000
MAX_PLANTS = 2_500
MAX_CLASSES = 5_000  # distinct tools, and distinct setups
MAX_DEPTH = 50  # levels of subassemblies
MAX_COUNT = 10**9  # pieces of one component in one product
MAX_ID_LENGTH = 200
MAX_TEXT_LENGTH = 10_000
MAX_COST = 1e12
MAX_THREADS = 64
MAX_BEST_PLANS = 50
