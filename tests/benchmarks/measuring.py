"""What the benchmarks share: clocks, memory and the table of results."""

import multiprocessing
import platform
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def best_seconds(work, repeats=3, clock=time.process_time):
    """The shortest of several runs, in CPU seconds unless another clock is given."""
    taken = []
    for _ in range(repeats):
        started = clock()
        work()
        taken.append(clock() - started)
    return min(taken)


def peak_megabytes():
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's peak; VmHWM does not.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_fresh_process(function, *arguments):
    """Call a module's function in a new interpreter, so that its memory and caches are its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_table(header, rows):
    """Print results as Markdown, under the machine that gave them."""
    cores = multiprocessing.cpu_count()
    print(f"\n{platform.machine()}, {cores} cores, Python {platform.python_version()}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
