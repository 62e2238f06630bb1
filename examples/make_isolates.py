"""Write a simulated lab's files into isolates/: its first profiles, two more weeks, and metadata.

Each isolate copies an earlier one and gets a few new alleles. In week 3, one genome is poor.
"""

import random
from datetime import date, timedelta
from pathlib import Path

N_LOCI = 400
COUNTIES = ("Cork", "Dublin", "Galway", "Sligo")
FILES = {"week-1": 120, "week-2": 12, "week-3": 12}


def main() -> None:
    rng, folder = random.Random(4), Path("isolates")
    folder.mkdir(exist_ok=True)
    newest = [1] * N_LOCI
    isolates = [([1] * N_LOCI, COUNTIES[0])]
    metadata = ["isolate,sampled,county,age"]
    for week, (name, count) in enumerate(FILES.items()):
        lines = ["\t".join(["FILE", *(f"locus{n}" for n in range(1, N_LOCI + 1))])]
        for _ in range(count):
            parent, county = rng.choice(isolates[-40:])
            n_changed = rng.choices([1, 3, 6, 40], [40, 25, 15, 20])[0]
            profile = list(parent)
            for locus in rng.sample(range(N_LOCI), n_changed):
                profile[locus] = newest[locus] = newest[locus] + 1
            isolates.append((profile, rng.choice(COUNTIES) if n_changed > 3 else county))
            label = f"iso{len(isolates) - 1:03}"
            lacking = 0.95 if label == "iso140" else 0.005
            calls = ("LNF" if rng.random() < lacking else str(allele) for allele in profile)
            lines.append("\t".join([label, *calls]))
            day = date(2025, 3, 3) + timedelta(7 * week - rng.randrange(7 if week else 300))
            metadata.append(f"{label},{day:%d/%m/%Y},{isolates[-1][1]},{rng.randrange(1, 90)}")
        (folder / f"{name}.tsv").write_text("\n".join(lines) + "\n")
    (folder / "metadata.csv").write_text("\n".join(metadata) + "\n")


if __name__ == "__main__":
    main()
