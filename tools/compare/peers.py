"""Solves one benchmark with one peer: `peers.py storm|scipy|referee MODEL`. Prints seconds and the mean."""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import stormpy
from boxes import BOXES, Box
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import expm_multiply

Integers = NDArray[np.int64]


def prism_text(box: Box) -> str:
    lines = ["ctmc", "module network"]
    lines += [f"{name} : [0..{most}] init {start};" for name, (start, most) in box.species.items()]
    for reaction in box.reactions:
        changes = reaction.change.items()
        room = [f"{s} >= {-by}" if by < 0 else f"{s} <= {box.species[s][1] - by}" for s, by in changes]
        guard = " & ".join([f"{reaction.rate} > 0", *room])
        update = " & ".join(f"({s}'={s}{by:+})" for s, by in changes)
        lines.append(f"[] {guard} -> {reaction.rate} : {update};")
    lines += ["endmodule", f'rewards "probe" true : {box.probe}; endrewards']
    # Single capitals are words of the PRISM language.
    return re.sub(rf"\b({'|'.join(box.species)})\b", r"x_\1", "\n".join(lines))


def by_storm(box: Box) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model.sm")
        file.write_text(prism_text(box))
        program = stormpy.parse_prism_program(str(file), prism_compatibility=True)
    queries = stormpy.parse_properties(f"R=? [I={box.until}]", program)
    chain = stormpy.build_model(program, queries)
    result = stormpy.model_checking(chain, queries[0], only_initial_states=True)
    return float(str(result[chain.initial_states[0]]).split()[0])


def counts_of(box: Box, states: Integers) -> dict[str, NDArray[np.float64]]:
    shape = [most + 1 for _, most in box.species.values()]
    return {s: n.astype(float) for s, n in zip(box.species, np.unravel_index(states, shape), strict=True)}


def transitions(box: Box, states: Integers) -> tuple[Integers, Integers, NDArray[np.float64]]:
    """Sources, targets and rates, where a state is its index in the box."""
    counts, shape = counts_of(box, states), [most + 1 for _, most in box.species.values()]
    strides = dict(zip(box.species, np.cumprod([1, *shape[:0:-1]])[::-1], strict=True))
    sources, targets, rates = [], [], []
    for reaction in box.reactions:
        rate = np.broadcast_to(eval(reaction.rate, {}, counts), states.shape)
        fires = rate > 0
        for name, by in reaction.change.items():
            fires &= (counts[name] + by >= 0) & (counts[name] + by <= box.species[name][1])
        sources.append(states[fires])
        targets.append(states[fires] + sum(strides[s] * by for s, by in reaction.change.items()))
        rates.append(rate[fires])
    return np.concatenate(sources), np.concatenate(targets), np.concatenate(rates).astype(float)


def linear_system(box: Box) -> tuple[csr_array, NDArray[np.float64], NDArray[np.float64]]:
    """The generator on the reachable states, the initial distribution, and the probe's counts."""
    starts, bounds = zip(*box.species.values(), strict=True)
    shape = [most + 1 for most in bounds]
    start = np.array([np.ravel_multi_index(starts, shape)])
    reached, frontier = np.zeros(np.prod(shape), dtype=bool), start
    layers = []
    while frontier.size:
        reached[frontier] = True
        layers.append(frontier)
        targets = transitions(box, frontier)[1]
        frontier = np.unique(targets[~reached[targets]])
    states = np.sort(np.concatenate(layers))

    sources, targets, rates = transitions(box, states)
    columns, rows = np.searchsorted(states, sources), np.searchsorted(states, targets)
    entries = np.concatenate([rates, -rates]), (np.concatenate([rows, columns]), np.tile(columns, 2))
    generator = coo_array(entries, shape=(states.size, states.size)).tocsr()
    return generator, (states == start).astype(float), counts_of(box, states)[box.probe]


def by_scipy(box: Box) -> float:
    generator, start, probe = linear_system(box)
    return float(expm_multiply(generator * box.until, start) @ probe)


def by_referee(box: Box) -> float:
    """A closed form, or else a stiff solver: for where neither peer confirms our answer in time."""
    if box.closed_form is not None:
        return box.closed_form
    generator, start, probe = linear_system(box)
    path = solve_ivp(
        lambda _, p: generator @ p,
        (0, box.until),
        start,
        "Radau",
        [box.until],
        jac=generator,
        rtol=1e-7,
        atol=1e-11,
    )
    return float(path.y[:, -1] @ probe)


if __name__ == "__main__":
    peer, model = sys.argv[1:]
    began = time.perf_counter()
    mean = {"storm": by_storm, "scipy": by_scipy, "referee": by_referee}[peer](BOXES[model])
    print(json.dumps({"seconds": time.perf_counter() - began, "mean": mean}))
