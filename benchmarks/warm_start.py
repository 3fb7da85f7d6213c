"""The passes that small scenarios take when they start from the equilibrium of their base.

python benchmarks/warm_start.py STUDY.toml [STUDY.toml ...]
"""

from __future__ import annotations

import argparse
from pathlib import Path

import transit_equilibrium as te


def scenarios(base: te.Result) -> dict[str, dict[str, object]]:
    fullest = base.lines.groupby("route_id")["max_load_factor"].max().sort_values().index
    more = {"frequency_factor": 1.1}
    return {
        "2% more demand": {"demand_factor": 1.02},
        "10% more on the median route": {"edits": [{"route": fullest[len(fullest) // 2], **more}]},
        "10% more on the fullest route": {"edits": [{"route": fullest[-1], **more}]},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="+", type=Path)
    for path in parser.parse_args().studies:
        base = te.run(path)
        print(f"{path.resolve().parent.name}: {base.summary['iterations']} passes from nothing")
        for name, scenario in scenarios(base).items():
            summary = te.run(path, settings={"scenario": scenario}, start=base).summary
            print(f"  {name}: {summary['iterations']}", flush=True)


if __name__ == "__main__":
    main()
