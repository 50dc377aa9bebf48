"""The benchmark models as the peers need them: in a box, with a bound on every count."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Reaction:
    """A rate that reads alike in Python and in the PRISM language, and a constant change."""

    rate: str
    change: dict[str, int]


@dataclass(frozen=True)
class Box:
    """`species` gives each initial count and bound. The mean of `probe` is compared."""

    until: float
    probe: str
    species: dict[str, tuple[int, int]]
    reactions: list[Reaction]
    closed_form: float | None = None


def reaction(rate: str, **change: int) -> Reaction:
    return Reaction(rate, change)


def switch_side(free: str, bound: str, other: str) -> list[Reaction]:
    return [
        Reaction(f"0.05*(1-{other})", {free: 1}),
        Reaction(f"0.005*{free}", {free: -1}),
        Reaction("0.1*(1-r1-r2)", {free: -1, bound: 1}),
        Reaction(f"0.005*{bound}", {free: 1, bound: -1}),
    ]


def repressed(protein: str, by: str) -> list[Reaction]:
    sixth_power = "*".join([by] * 6)
    return [Reaction(f"100/(1+20.0*{sixth_power})", {protein: 1}), Reaction(protein, {protein: -1})]


BOXES = {
    "exclusive_switch": Box(
        10000,
        "N1",
        {"N1": (25, 65), "r1": (0, 1), "N2": (0, 65), "r2": (0, 1)},
        switch_side("N1", "r1", "r2") + switch_side("N2", "r2", "r1"),
    ),
    "gene_expression": Box(
        10000,
        "Protein",
        {"mRNA": (0, 65), "Protein": (0, 1500)},
        [
            reaction("0.05", mRNA=1),
            reaction("0.0058*mRNA", Protein=1),
            reaction("0.0029*mRNA", mRNA=-1),
            reaction("0.0001*Protein", Protein=-1),
        ],
    ),
    "toggle": Box(
        30000,
        "A",
        {"A": (133, 380), "B": (133, 380)},
        [
            reaction("3000/(11000+B*B)", A=1),
            reaction("0.001*A", A=-1),
            reaction("3000/(11000+A*A)", B=1),
            reaction("0.001*B", B=-1),
        ],
    ),
    "goutsias": Box(
        100,
        "D",
        {"M": (2, 52), "D": (6, 58), "RNA": (0, 30), "DNA": (2, 2), "DNA_D": (0, 2), "DNA_2D": (0, 2)},
        [
            reaction("0.043*RNA", M=1),
            reaction("0.0007*M", M=-1),
            reaction("0.0715*DNA_D", RNA=1),
            reaction("0.0039*RNA", RNA=-1),
            reaction("0.0199*DNA*D", DNA=-1, D=-1, DNA_D=1),
            reaction("0.4791*DNA_D", DNA=1, D=1, DNA_D=-1),
            reaction("0.000199*DNA_D*D", DNA_D=-1, D=-1, DNA_2D=1),
            reaction("8.765e-12*DNA_2D", DNA_D=1, D=1, DNA_2D=-1),
            reaction("0.083*M*(M-1)/2", M=-2, D=1),
            reaction("0.5*D", M=2, D=-1),
        ],
    ),
    "repressilator": Box(
        10,
        "A",
        {"A": (21, 175), "B": (0, 175), "C": (0, 175)},
        repressed("A", by="B") + repressed("B", by="C") + repressed("C", by="A"),
    ),
    "cascade": Box(
        10,
        "X1",
        {f"X{i}": (0, 13) for i in range(1, 7)},
        [
            reaction("1", X1=1),
            *(Reaction(f"X{i}", {f"X{i}": -1, f"X{i + 1}": 1}) for i in range(1, 6)),
            reaction("X6", X6=-1),
        ],
        closed_form=1 - math.exp(-10),
    ),
    "enzyme": Box(
        70,
        "E",
        {"E": (1000, 1000), "S": (100, 100), "C": (0, 100), "P": (0, 100)},
        [
            reaction("E*S", E=-1, S=-1, C=1),
            reaction("C", E=1, S=1, C=-1),
            reaction("0.1*C", E=1, C=-1, P=1),
        ],
    ),
}
