"""Builds and runs a C++ program."""

import subprocess


def output_of(source, standard=17):
    program = source.with_suffix(".out")
    built = subprocess.run(
        ["g++", f"-std=gnu++{standard}", "-w", source, "-o", program], capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr
    return subprocess.run([program], capture_output=True, text=True, check=True, timeout=60).stdout
