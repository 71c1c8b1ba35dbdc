"""How linking scales with the number of files, and what suggestions for misspelt names cost."""

from pathlib import Path

from measure import ZIG, cost, report, run_parts, written
from workload import domain_model

CHECK = [*ZIG, "check", "--load", Path(__file__).parents[1] / "examples/domainmodel/domainmodel.py"]


def projects(folder: Path) -> None:
    def check(files: int) -> tuple[float, float]:
        (folder / str(files)).mkdir()
        for number in range(files):
            written(folder / f"{files}/m{number}.dmodel", domain_model(number, files))
        return cost([*CHECK, folder / str(files)], 2)

    start, small, large = check(1), check(250), check(1000)
    for name, unit, index in (("time", "s", 0), ("memory", "MB", 1)):
        ours, peer = large[index] - start[index], small[index] - start[index]
        report(f"linking 1,000 files / 250, {name} beyond one file's", ours, peer, 4.8, unit)


def typos(folder: Path) -> None:
    def check(misspelt: int) -> float:
        uses = (f"{'Recrod' if n < misspelt else 'Record'}{n * 7}x" for n in range(1000))
        features = "".join(f"  f{number}: {name}\n" for number, name in enumerate(uses))
        types = "".join(f"datatype Record{number}x\n" for number in range(10_000))
        text = f"{types}entity User {{\n{features}}}\n"
        return cost([*CHECK, written(folder / "typos.dmodel", text)], 5).seconds

    report("400 misspelt names among 10,000 / none", check(400), check(0), 1.2)


if __name__ == "__main__":
    run_parts(projects, typos)
