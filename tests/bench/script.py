"""The script that a lab would write, with NumPy and SciPy, for `make bench` to run beside earshot.

    script.py process FOLDER OUT.sofa    deconvolve, window before the echo, divide, write
    script.py train OUT.npz FILE.sofa... the statistics of earshot's model

It prints its own time as JSON, by stage and without start-up and imports.
"""
import csv
import json
import sys
import time
from itertools import groupby
from pathlib import Path

import netCDF4
import numpy as np
from scipy import fft, signal
from scipy.io import wavfile

stages = {}
clock = time.perf_counter()


def lap(stage):
    global clock
    now = time.perf_counter()
    stages[stage] = stages.get(stage, 0) + now - clock
    clock = now


def onsets(responses):
    size = np.abs(responses)
    return np.argmax(size >= 0.1 * size.max(axis=-1, keepdims=True), axis=-1)


def write_sofa(path, responses, positions, rate):
    with netCDF4.Dataset(path, "w") as sofa:
        sofa.setncatts({"Conventions": "SOFA", "SOFAConventions": "SimpleFreeFieldHRIR", "DataType": "FIR"})
        for name, size in zip("MRNCI", (*responses.shape, 3, 1)):
            sofa.createDimension(name, size)
        sofa.createVariable("Data.IR", "f8", tuple("MRN"))[:] = responses
        sofa.createVariable("Data.SamplingRate", "f8", tuple("I"))[:] = rate
        sources = sofa.createVariable("SourcePosition", "f8", tuple("MC"))
        sources[:] = positions
        sources.Type = "spherical"


def divide_ring(folder, sweep, rate, reference, names):
    lead, length = rate // 1000, 2048
    inverse = None
    excerpts = []
    for name in [reference] + names:
        recording = wavfile.read(folder / name)[1].T.astype(float)
        lap("read")
        if inverse is None:
            size = fft.next_fast_len(recording.shape[1] + len(sweep), real=True)
            played = fft.rfft(sweep.astype(float), size)
            inverse = played.conj() / (np.abs(played) ** 2 + 1e-6 * np.abs(played).max() ** 2)
        response = fft.irfft(fft.rfft(recording, size) * inverse, size)
        if not excerpts:
            first = onsets(response).min() - lead
        excerpts.append(response[:, first:first + length].copy())
        lap("deconvolve")
    excerpts = np.array(excerpts)
    envelope = np.abs(signal.hilbert(excerpts[0, 0]))
    keep = lead + 2 * lead + np.argmax(envelope[3 * lead:] > 0.15 * envelope.max()) - lead // 3
    window = np.r_[np.ones(keep - 8), signal.windows.hann(16)[8:], np.zeros(length - keep)]
    spectra = fft.rfft(excerpts * window)
    hz = fft.rfftfreq(length, 1 / rate)
    floor = np.where((hz > 100) & (hz < 18000), 1e-6, 1e-1) * np.abs(spectra[0]).max() ** 2
    delay = np.exp(-2j * np.pi * hz * lead / rate)
    responses = fft.irfft(spectra[1:] * spectra[0].conj() / (np.abs(spectra[0]) ** 2 + floor) * delay)
    lap("divide and cut")
    return responses[..., :384]


def process(folder, output):
    folder = Path(folder)
    rate, sweep = wavfile.read(folder / "sweep.wav")
    with open(folder / "takes.csv", newline="") as table:
        rows = list(csv.DictReader(table))
    rings = groupby(rows, lambda row: row.get("reference", "reference.wav"))
    responses = [divide_ring(folder, sweep, rate, reference, [row["file"] for row in ring]) for reference, ring in rings]
    positions = [[float(row[key]) for key in ("azimuth", "elevation", "distance")] for row in rows]
    write_sofa(output, np.concatenate(responses), positions, rate)
    lap("write")


def unit_vectors(azimuth, elevation):
    return np.stack([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], -1)


def strip_common_phase(responses, lead):
    size = fft.next_fast_len(4 * (responses.shape[-1] + lead), real=True)
    spectra = fft.rfft(responses, size)
    some = spectra[::1 + len(spectra) // 120]
    some = some[np.arange(len(some)), (np.abs(some) ** 2).sum(-1).argmax(-1)]
    cepstra = fft.irfft(np.log(np.abs(some) + 1e-9))
    cepstra[:, 1:size // 2] *= 2
    cepstra[:, size // 2 + 1:] = 0
    excess = some / np.exp(fft.rfft(cepstra))
    turn = 2j * np.pi * np.arange(spectra.shape[-1]) / size
    common = (excess * np.exp(turn * np.abs(fft.irfft(excess)).argmax(-1)[:, None])).sum(0)
    return fft.irfft(spectra * common.conj() / np.abs(common) * np.exp(-turn * lead))[..., :responses.shape[-1] + 2 * lead]


def train(output, *paths):
    steps = np.arange(176)
    cells = unit_vectors(steps * np.pi * (3 - 5 ** 0.5), np.arcsin(1 - (2 * steps + 1) / len(steps)))
    moments = np.zeros((len(cells), 200, 200))
    mean, covariance = np.zeros(256), np.zeros((256, 256))
    for path in paths:
        with netCDF4.Dataset(path) as sofa:
            responses, positions = np.array(sofa["Data.IR"]), np.radians(np.array(sofa["SourcePosition"]))
        lap("read")
        rows = strip_common_phase(responses, 64).reshape(2 * len(responses), -1)
        lap("strip the common phase")
        padded = np.pad(rows, ((0, 0), (8, 256)))
        windows = np.take_along_axis(padded, onsets(rows)[:, None] + np.arange(264), axis=1)
        mean += windows[:, 8:].mean(0)
        covariance += windows[:, 8:].T @ windows[:, 8:] / len(windows)
        windows = windows[:, :200] / np.linalg.norm(windows[:, 8:38], axis=1, keepdims=True)
        places = unit_vectors(np.outer(positions[:, 0], [1, -1]).ravel(), positions[:, 1].repeat(2))
        nearest = (places @ cells.T).argmax(1)
        for cell in np.unique(nearest):
            moments[cell] += windows[nearest == cell].T @ windows[nearest == cell]
        lap("sum moments")
    kernel = np.exp((cells @ cells.T - 1) / np.radians(15) ** 2)
    factors = np.linalg.cholesky(np.tensordot(kernel, moments, 1) + 1e-6 * np.eye(200))
    scales = np.abs(factors).max(-1, keepdims=True) / 127
    rounded = np.round(factors / scales).astype(np.int8)
    np.savez(output, mean=mean, variances=np.linalg.eigvalsh(covariance), scales=scales, factors=rounded)
    lap("factorise and write")


{"process": process, "train": train}[sys.argv[1]](*sys.argv[2:])
print(json.dumps({"seconds": sum(stages.values()), "stages": stages}))
