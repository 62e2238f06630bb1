"""A whole `ingest` of 30,000 × 3,000 profiles, beside `pandas.read_csv`, which stores nothing."""

from functools import partial

from benchmarks.clonal import COLLECTIONS
from benchmarks.commands import mstdb, python, remove_databases, scratch
from benchmarks.timing import race, report, verdict

N_PROFILES, N_LOCI = 30_000, 3000
ALLOWED_BYTES = 400e6 + 3 * N_PROFILES * N_LOCI

_WRITE = f"""
import gzip, hashlib, sys, numpy as np
sys.path.insert(0, {str(COLLECTIONS)!r})
from clonal_profiles import profiles, write
table = profiles({N_PROFILES}, {N_LOCI})
write(table, "numbers.tsv")
numbers = range(1, table.max() + 1)
words = np.array(["0", *(hashlib.md5(b"%d" % n).hexdigest()[:16] for n in numbers)], object)
with gzip.open("hashes.tsv.gz", "wt", compresslevel=1) as file:
    file.write(open("numbers.tsv").readline())
    file.writelines(f"S{{n}}\\t" + "\\t".join(words[row]) + "\\n" for n, row in enumerate(table))
"""
_READ = "import pandas; print(len(pandas.read_csv('numbers.tsv', sep='\\t', index_col=0)))"


def main() -> None:
    if not COLLECTIONS.is_dir():
        print("Skipped, since ../shared/collections is absent.")
        return
    with scratch():
        python(_WRITE)
        sides = {
            "pandas": partial(python, _READ),
            "mstdb": partial(mstdb, "ingest numbers.tsv --kind profiles --json"),
        }
        seconds, answers = race(sides, rounds=3, before=remove_databases)
        report(f"ingest of {N_PROFILES:,} × {N_LOCI:,} profiles", seconds, 1, "mstdb 2, pandas 1")
        hashed = mstdb("ingest hashes.tsv.gz --kind profiles --json")
        for name, found in (("numbers", answers["mstdb"]), ("hashes, compressed", hashed)):
            assert found.rows[0]["n_nodes"] == answers["pandas"].rows == N_PROFILES
            print(
                f"Its peak memory, with {name}: {found.peak_bytes / 1e6:.0f} MB in "
                f"{found.seconds:.1f} s, must stay under {ALLOWED_BYTES / 1e6:.0f} MB: "
                f"{verdict(found.peak_bytes <= ALLOWED_BYTES)}"
            )


if __name__ == "__main__":
    main()
