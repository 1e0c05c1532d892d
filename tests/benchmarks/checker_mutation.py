"""The mutation test's figures: python -m tests.benchmarks.checker_mutation [COUNT] [SEED]"""

import sys
import time

from tests.claims.mutation import trial

if __name__ == "__main__":
    count, seed = [*map(int, sys.argv[1:]), *(560, 1)[len(sys.argv) - 1 :]]
    start = time.process_time()
    counts, misses = trial(count, seed)
    for mutant, finding in misses:
        print(
            f"{mutant.model}, {mutant.kind}: {mutant.text}"
            f"\n  {finding.verdict}: {finding.suggestion}"
        )
    for (truth, what), number in sorted(counts.items()):
        print(f"{'true' if truth else 'false':6}{what:12}{number:5}")
    print(f"{time.process_time() - start:.0f} s of processor time")
