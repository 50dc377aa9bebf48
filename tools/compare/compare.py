"""Times SABRE, Storm and SciPy on the same models, checks their answers, and prints a table."""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from boxes import BOXES

SABRE = os.environ.get("SABRE", "target/release/sabre")
# The peers' own tolerances are near 1e-6.
AGREEMENT = 1e-5
METHODS = {"enzyme": ["fau", "implicit"]}
PEERS = {"storm": "Storm", "scipy": "SciPy"}


@dataclass(frozen=True)
class Answer:
    seconds: float
    mean: float

    def agrees_with(self, other: "Answer") -> bool:
        return math.isclose(self.mean, other.mean, rel_tol=AGREEMENT)


def output_of(command: list[str], limit: float | None = None) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=limit).stdout


def by_sabre(model: str, method: str) -> Answer:
    """The median of five runs."""
    box = BOXES[model]
    command = [SABRE, "run", model, "--until", str(box.until), "--method", method, "--format", "json"]
    runs = [json.loads(output_of(command)) for _ in range(5)]
    mean = runs[0]["snapshots"][-1]["species"][box.probe]["mean"]
    return Answer(statistics.median(run["seconds"] for run in runs), mean)


def by_peer(peer: str, model: str, limit: float) -> Answer | None:
    """None if the peer is not done within the limit."""
    command = [sys.executable, str(Path(__file__).with_name("peers.py")), peer, model]
    try:
        return Answer(**json.loads(output_of(command, limit).splitlines()[-1]))
    except subprocess.TimeoutExpired:
        return None


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def cells(ours: Answer, theirs: Answer | None, limit: float) -> list[str]:
    if theirs is None:
        return [f"over {limit:.0f}", f"over {figure(limit / ours.seconds)}"]
    mark = "" if ours.agrees_with(theirs) else " †"
    return [figure(theirs.seconds) + mark, figure(theirs.seconds / ours.seconds) + mark]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"any of {', '.join(BOXES)}; by default all")
    for peer, name in PEERS.items():
        parser.add_argument(
            f"--{peer}-limit", type=float, default=600, help=f"seconds for each run of {name}"
        )
    options = parser.parse_args()
    if unknown := set(options.models) - set(BOXES):
        parser.error(f"no such model: {', '.join(sorted(unknown))}")
    limits = {peer: getattr(options, f"{peer}_limit") for peer in PEERS}

    print("| model | until | SABRE, s | Storm, s | times faster | SciPy, s | times faster |")
    print("| --- " * 7 + "|", flush=True)
    notes, refuted = [], False
    for model in options.models or BOXES:
        theirs = {peer: by_peer(peer, model, limits[peer]) for peer in PEERS}
        for method in METHODS.get(model, ["fau"]):
            ours = by_sabre(model, method)
            row = [
                model if method == "fau" else f"{model}, {method}",
                f"{BOXES[model].until:g}",
                figure(ours.seconds),
            ]
            row += [cell for peer in PEERS for cell in cells(ours, theirs[peer], limits[peer])]
            print(f"| {' | '.join(row)} |", flush=True)
            answers = {PEERS[peer]: answer for peer, answer in theirs.items() if answer}
            differing = {name: answer for name, answer in answers.items() if not ours.agrees_with(answer)}
            notes += [
                f"† {row[0]}: {name} has the mean {a.mean:.7g}, SABRE {ours.mean:.7g}."
                for name, a in differing.items()
            ]
            if len(differing) == len(answers):
                referee = by_peer("referee", model, max(limits.values()))
                confirmed = referee is not None and ours.agrees_with(referee)
                verdict = "confirms" if confirmed else "DOES NOT CONFIRM"
                notes.append(f"  A closed form or SciPy's Radau solver {verdict} SABRE's.")
                refuted |= not confirmed
    print("", *notes, sep="\n")
    return int(refuted)


if __name__ == "__main__":
    sys.exit(main())
