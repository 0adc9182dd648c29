"""`observe`: check the request, film the cargo, and add the microscope's faults."""

import contextlib

import numpy as np
import pandas as pd

from ...model import Landing, Model
from ...model.model import checked_model
from ...model.serialization import provenance
from ...support import limits, validation
from ...support.progress import activity
from ...support.warnings import SAMPLING_WARNING, SamplingWarning, notify
from .arrivals import Arrivals, arrivals
from .camera import Camera, TooNarrow


def observe(
    model: Model,
    n_cargo: int = 1000,
    *,
    frame_time: float,
    exposure: float | None = None,
    noise: float = 0.0,
    bleaching_rate: float = 0.0,
    missed: float = 0.0,
    min_frames: int = 1,
    n_frames: int | None = None,
    landing: Landing = "k_on",
    seed: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The tracks that a microscope would record of simulated cargo.

    Frame k shows a cargo that is bound and unbleached at the instant ``t = k * frame_time``.
    Lengths and times are in the model's units; the fits take them to be nm and s.

    Parameters
    ----------
    model : Model
    n_cargo : int
        How many cargo land. There are fewer tracks if some come and go between frames.
    frame_time : float
        The time from one frame to the next, in s.
    exposure : float, optional
        In s, from 0 to `frame_time`, which is the default. It is centred on the frame's instant. A
        spot is the exact mean of the centre of the bound legs, over as much of it as the cargo is
        bound and unbleached.
    noise : float
        The standard deviation of the error of localisation along each axis, in nm.
    bleaching_rate : float
        Per s. A cargo has one label, which can bleach once the cargo has landed and the film has
        begun.
    missed : float
        The chance that any one spot is missed. Its track goes on.
    min_frames : int
        Drop the tracks that span fewer frames, from their first spot to their last.
    n_frames : int, optional
        The length of the film. The `n_cargo` land at a steady rate between its first frame and its
        last, which cuts tracks short. Frame 0 holds further cargo, which landed earlier at that
        rate. By default every track is whole, and each cargo lands between frames 0 and 1.
    landing : {"k_on", "uniform", "tip"}, position, callable or array
        Where cargo first bind, as in `simulate`.
    seed : int, optional
        By default a fresh one is drawn, and kept in the result.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    pandas.DataFrame
        A row for each spot: ``track``, ``frame``, ``t``, ``x`` and in 2D ``y``. Its ``attrs`` hold
        the settings, which the fits use, and the model, for `rerun` and `model_of`.

        Positions are in the laboratory, where bound legs stand still. Rings are unwrapped, and
        cargo are followed past an open end. With a net velocity, the pattern of rates moves
        instead. Its origin is then at ``tip`` (and ``tip_y``), so that ``x - tip`` is the model's
        coordinate. The tip has no noise. It is at ``-velocity * t`` when a cargo lands, and from
        then on takes that cargo's own random steps of one site.

    Warns
    -----
    SamplingWarning
        If no track is left, or some go further past an open end than a grid can hold.
    UserWarning
        If the model names units other than nm and s.

    Raises
    ------
    EndlessRunError
        If cargo stay so long that the film, or the steady state before it, cannot be simulated.

    Examples
    --------
    >>> model = ct.Model(ct.Cargo(3, 40), ct.Substrate(2, 4, extent=(0, 800), spacing=8))
    >>> tracks = ct.observe(model, 100, frame_time=0.1, noise=30, min_frames=3, seed=1)
    >>> list(tracks)
    ['track', 'frame', 't', 'x']
    >>> int(tracks.groupby("track").size().min())
    3
    """
    checked_model(model)
    n_cargo = validation.whole("n_cargo", n_cargo, 1, limits.MAX_SPOTS)
    frame_time = validation.positive("frame_time", frame_time)
    exposure = frame_time if exposure is None else validation.non_negative("exposure", exposure)
    if validation.snapped(exposure / frame_time) > 1:
        raise ValueError(f"exposure = {exposure:g} passes frame_time = {frame_time:g}; shorten it.")
    noise = validation.non_negative("noise", noise)
    bleaching_rate = abs(validation.non_negative("bleaching_rate", bleaching_rate))  # not -0.0
    if (missed := validation.non_negative("missed", missed)) >= 1:
        raise ValueError(f"missed is the chance of missing a spot, below 1, not {missed:g}.")
    min_frames = validation.whole("min_frames", min_frames, 1, limits.MAX_SPOTS)
    if n_frames is not None:
        n_frames = validation.whole("n_frames", n_frames, max(2, min_frames), 2**40)
    if model.cargo.has_memory and model.substrate.ndim > 1:
        raise ValueError("leg memory (surface_diffusivity) is simulated in 1D only.")
    if model.units not in (None, ("nm", "s")):
        notify(
            UserWarning,
            f"these tracks are in the model's units, {tuple(model.units or ())}, but the fits will "
            "label them as nm and s; build the model in those, or relabel the fits.",
        )
    seed = validation.seed(seed)
    film = {"frame_time": frame_time, "exposure": min(exposure, frame_time), "noise": noise}
    film |= {"bleaching_rate": bleaching_rate, "missed": missed, "min_frames": min_frames}
    film |= {"seed": seed} if n_frames is None else {"seed": seed, "n_frames": n_frames}

    with activity("observe", progress):
        camera = Camera(model, landing, seed, frame_time, film["exposure"])
        cargo = None
        while cargo is None:
            with contextlib.suppress(TooNarrow):
                cargo = arrivals(camera, n_cargo, n_frames, bleaching_rate, seed)
        cargo = cargo.where(cargo.frames >= min_frames)
        table = _detected(_filmed(camera, cargo), noise, missed, min_frames, seed)

    call = film | {"exposure": None if exposure == frame_time else exposure}  # so that it follows
    table.attrs = film | provenance(model, "observe", n_cargo=n_cargo, landing=landing, **call)
    if doubt := _doubt(table, cargo, n_cargo):
        table.attrs[SAMPLING_WARNING] = doubt
        notify(SamplingWarning, doubt + ".")
    return table


def _filmed(camera: Camera, cargo: Arrivals) -> dict[str, np.ndarray]:
    """The columns of the table, for a microscope with no fault but blur."""
    first = cargo.first_frame * camera.frame_time - cargo.landed
    place, origin = camera.spots(cargo.number, cargo.limit, first, cargo.frames)
    track = np.repeat(np.arange(len(first)), cargo.frames)
    first_row = np.cumsum(cargo.frames) - cargo.frames
    frame = np.arange(len(track)) + (cargo.first_frame - first_row)[track]
    columns = {"track": track, "frame": frame, "t": frame * camera.frame_time}
    tips = {}
    for i, velocity in enumerate(np.atleast_1d(camera.model.velocity)):
        grown = -velocity * cargo.landed[track]
        columns["xy"[i]] = place[:, i] + grown
        if velocity:
            tips[("tip", "tip_y")[i]] = origin[:, i] + grown
    return columns | tips


def _detected(
    columns: dict[str, np.ndarray], noise: float, missed: float, min_frames: int, seed: int
) -> pd.DataFrame:
    """Add noise, miss some spots, and drop the tracks that this leaves too short."""
    errors, misses = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
    table = pd.DataFrame(columns, copy=False)
    for name in ("x", "y"):
        if noise and name in table:
            table[name] += errors.normal(0, noise, len(table))
    if missed:
        table = table[misses.random(len(table)) >= missed]
        frames = table.groupby("track").frame
        table = table[frames.transform("max") - frames.transform("min") + 1 >= min_frames]
        table = table.assign(track=pd.factorize(table.track)[0]).reset_index(drop=True)
    return table


def _doubt(table: pd.DataFrame, cargo: Arrivals, n_cargo: int) -> str:
    if table.empty:
        return (
            f"none of the {n_cargo:,} cargo left a track; use more of them, a shorter frame_time "
            "or a lower min_frames"
        )
    if cargo.lost.any():
        return (
            f"{cargo.lost.sum():,} tracks are cut short, where their cargo went further past an "
            "open end than a grid can hold; use a larger spacing, or a periodic boundary"
        )
    return ""
