"""Barycenters of noisy images with no empty pixel, from the images to the answer.

An exact barycenter must be proven, and `ot.emd2` must give it the same value. Against
`ot.barycenter`, we are asked to prove the accuracy that it reached.

Against `convolutional_barycenter2d`, both sides blur with the same kernel (eta is the number of
images over `reg`) and stop at an L1 marginal error of 1e-3. POT is given just the iterations that
it needs for that. It regularises each image's plan and we the joint one, so the two pictures
differ. Our centre of mass must be the mean of the images', to 0.01 of the side.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import ot

import motviz as mv
from benchmarks.checks import EXACT, is_proven, is_scaled
from benchmarks.harness import in_fresh_process, own_peak_gigabytes, timed
from benchmarks.instances import images, pixels
from benchmarks.rows import Row, memory, solved_against, solved_within

MARGINAL_TOL = 1e-3
MOST_ITERATIONS = 10_000  # POT's default


def solve(pictures: np.ndarray, **settings: float) -> mv.Result:
    return mv.solve(mv.barycenter(pictures, points=pixels(pictures.shape[1])), **settings)


def blurred(pictures: np.ndarray, reg: float, **settings: float) -> mv.Result:
    return solve(pictures, eta=len(pictures) / reg, marginal_tol=MARGINAL_TOL, **settings)


def objective(pictures: np.ndarray, centre: np.ndarray) -> float:
    """The mean squared Wasserstein distance from `centre` to the pictures."""
    cost, centre = ot.dist(pixels(pictures.shape[1])), np.maximum(centre, 0)
    distance = partial(ot.emd2, b=centre / centre.sum(), M=cost, numItermax=10**9)
    return float(np.mean([distance(picture.ravel()) for picture in pictures]))


def excess(pictures: np.ndarray, optimum: float, result: mv.Result) -> float:
    return abs(objective(pictures, result.plan.marginal(-1)) - optimum)


def small(side: int, k: int) -> Iterator[Row]:
    pictures, instance = images(side, k), f"{k} images of {side}×{side}"
    arguments = pictures.reshape(k, -1).T, ot.dist(pixels(side))
    theirs, centre = timed(partial(ot.lp.barycenter, *arguments))
    optimum = objective(pictures, centre)
    off = partial(excess, pictures, optimum)
    case = f"`ot.lp.barycenter`, {instance}"
    yield solved_against(case, theirs, 0, partial(solve, pictures), lambda r: off(r) <= EXACT)

    theirs, centre = timed(partial(ot.barycenter, *arguments, 2e-3), repeats=3)
    tol = max(objective(pictures, centre) - optimum, EXACT)
    case = f"`ot.barycenter`, reg = 0.002, {instance}, {tol:.0e} above the optimum"
    yield solved_against(
        case, theirs, 0, partial(solve, pictures, tol=tol), lambda r: off(r) <= tol
    )


def exact(side: int, share: float) -> Row:
    pictures = images(side, 4)

    def check(result: mv.Result) -> bool:
        return is_proven(result) and excess(pictures, result.value, result) <= EXACT

    case = f"exact, 4 images of {side}×{side}"
    return solved_within(case, share, partial(solve, pictures), check)


def iterations_needed(pictures: np.ndarray, kernel: np.ndarray) -> int:
    """By POT's own steps, whose stopping rule looks at another error, and only now and then."""
    centre = np.full(pictures.shape[1:], 1 / pictures[0].size)
    spread = kernel @ np.ones(pictures.shape) @ kernel
    for iteration in range(1, MOST_ITERATIONS):
        inner = centre / spread
        spread = kernel @ (pictures / (kernel @ inner @ kernel)) @ kernel
        centre = np.exp(np.log(spread + 1e-30).mean(axis=0))
        if np.abs(inner * spread - centre).sum(axis=(1, 2)).max() <= MARGINAL_TOL:
            return iteration
    return MOST_ITERATIONS


def convolutional(side: int, reg: float) -> Row:
    pictures, axis = images(side, 4), np.linspace(0, 1, side)
    kernel = np.exp(-(np.subtract.outer(axis, axis) ** 2) / reg)
    iterations = iterations_needed(pictures, kernel)
    settings = {"numItermax": iterations, "stopThr": 0, "log": True, "warn": False}
    peer = partial(ot.bregman.convolutional_barycenter2d, pictures, reg, **settings)
    theirs, (centre, log) = timed(peer)
    error = np.abs(log["V"] * (kernel @ log["U"] @ kernel) - centre).sum(axis=(1, 2)).max()

    def check(result: mv.Result) -> bool:
        # A barycenter's centre of mass is the mean of the pictures'. POT's drifts at a small reg.
        apart = np.abs((result.plan.marginal(-1) - pictures.mean(0).ravel()) @ pixels(side)).max()
        return is_scaled(result) and error <= MARGINAL_TOL and apart <= 0.01

    case = f"`convolutional_barycenter2d`, reg = {reg}, 4 images of {side}×{side}"
    case += f", {iterations} iterations"
    return solved_against(case, theirs, 1, partial(blurred, pictures, reg), check)


def large(side: int, reg: float) -> list[Row]:
    """For a fresh process."""
    case = f"sinkhorn, reg = {reg}, 4 images of {side}×{side}"
    row = solved_within(case, 2, partial(blurred, images(side, 4), reg), is_scaled)
    peak = memory(case, own_peak_gigabytes(), 1, finished=row.ratio is not None)
    return [Row(case, row.measured), peak]


def rows() -> Iterator[Row]:
    list(small(5, 3)), convolutional(24, 0.004)
    yield from small(12, 4)
    yield exact(28, 1 / 2)
    yield exact(48, 3).headed("Exact barycenter of four 48×48 images")
    yield convolutional(128, 0.004).headed("Blurred barycenter, 128×128, against POT")
    yield convolutional(128, 0.002)
    yield from in_fresh_process(large, 256, 0.004)[0]
