"""Prints a row for the soma's trace under a noisy current, by the program and by NEURON. Usage: soma.py PROGRAM CELL.swc FOLDER"""
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from neuron import h

SAMPLES, STEP = 4000, 0.025  # ms
SEGMENT = 2  # µm
REPEATS = 3

program, cell, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
times = STEP * np.arange(SAMPLES + 1)
current = np.random.default_rng(1).normal(0.1, 0.3, times.size)  # nA


def run_program(tolerance):
    """The seconds from the graph to the written trace, the solves, and the trace."""
    subprocess.run([program, "-qg_file", cell, "-qg_morphology", "neuron", "-qg_c", "pi*r^2", "-qg_p", "5e-7*area", "-qg_m", "1e-5*area",
                    "-qg_f", "0", "-qg_source", "soma", "-qg_signal", folder / "current.csv", "-qg_time", f"0:{SAMPLES * STEP}:{STEP}",
                    "-qg_point_file", folder / "soma.csv", "-qg_output_traces", folder / "trace.csv", "-qg_report", folder / "report.json",
                    "-qg_tol", str(tolerance)], check=True, stdout=subprocess.DEVNULL)
    report = json.loads((folder / "report.json").read_text())
    seconds = sum(report["seconds"].values()) - report["seconds"]["read"]
    return seconds, report["solves"], np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1)[:, 1]


def run_neuron():
    """The least seconds of its Crank-Nicolson steps, one for each sample, and the trace."""
    for library in ("stdrun.hoc", "import3d.hoc"):
        h.load_file(library)
    reader = h.Import3d_SWC_read()
    reader.quiet = 1
    reader.input(cell)
    h.Import3d_GUI(reader, 0).instantiate(None)
    for section in h.allsec():
        section.nseg = 1 + 2 * int(section.L / SEGMENT / 2)
        section.insert("pas")
        section.Ra, section.cm, section.g_pas, section.e_pas = 100, 1, 5e-5, 0
    clamp = h.IClamp(h.soma[0](0.5))
    clamp.dur = 1e9
    played = h.Vector(current), h.Vector(times)
    played[0].play(clamp._ref_amp, played[1], True)
    trace = h.Vector().record(h.soma[0](0.5)._ref_v)
    h.dt, h.secondorder = STEP, 2
    h.CVode().cache_efficient(1)
    stepper, seconds = h.ParallelContext(), []
    stepper.set_maxstep(10)
    for _ in range(REPEATS):
        h.finitialize(0)
        start = time.perf_counter()
        stepper.psolve(times[-1])
        seconds.append(time.perf_counter() - start)
    return min(seconds), np.array(trace)[:times.size]


np.savetxt(folder / "current.csv", np.column_stack([times, current]), delimiter=",", header="time,value", comments="")
soma = next(row[0] for row in map(str.split, Path(cell).read_text().splitlines()) if len(row) == 7 and row[1] == "1")
(folder / "soma.csv").write_text(f"vertex\n{soma}\n")
exact = run_program(1e-9)[2]
ours, solves, trace = min((run_program(1e-6) for _ in range(REPEATS)), key=lambda run: run[0])
theirs, their_trace = run_neuron()
errors = [np.abs(found - exact).max() / np.abs(exact).max() for found in (trace, their_trace)]
print(f"| Soma's trace, {SAMPLES} samples | {solves} | {ours:.3g} | {errors[0]:.0e} | NEURON at {SEGMENT} µm, off by {errors[1]:.0e} "
      f"| {theirs:.3g} | {theirs / ours:.3g} |")
