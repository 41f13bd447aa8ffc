"""A fit whose data is sharded over two jax.distributed processes.

    python examples/distributed_fit.py [--processes 2] [--out DIR]

This starts the processes on one machine. Each makes and holds only its share of some synthetic
conductivities of charring wood; `jm.fit` is then called just as it is in one process. On a
cluster, start `work` once on each host and let `jax.distributed.initialize()` find the others.
"""

import argparse
import ipaddress
import json
import multiprocessing
import socket
import sys
from multiprocessing.connection import wait
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import jaxmix as jm

TRUTH = {
    "virgin.conductivity.value": 0.12,
    "char.conductivity.value": 0.07,
    "char.conductivity.exponent": 1.1,
}
NOISE = 0.002  # W/m/K


def make_wood():
    char = jm.laws.PowerLaw(0.1, exponent=0.5, T_ref=300.0)
    return jm.Material(
        [
            jm.Component.solid("virgin", density=380.0, heat_capacity=1500.0, conductivity=0.1),
            jm.Component.solid("char", density=90.0, heat_capacity=1200.0, conductivity=char),
        ]
    )


def predict(wood, T, xi):
    return wood.at(T=T, xi=xi).conductivity


def share(rank, rows):
    """One process's T, ξ and synthetic measurements. A real program would read its own file."""
    random = np.random.default_rng(rank)
    T, charred = random.uniform(300, 1000, rows), random.uniform(0, 1, rows)
    xi = np.column_stack([380 * (1 - charred), 90 * charred])
    exact = np.asarray(predict(jm.replace(make_wood(), TRUTH), T, xi))
    return T, xi, exact + random.normal(0, NOISE, rows)


def fit(T, xi, measured):
    free = dict.fromkeys(TRUTH, (0.0, None))
    return jm.fit(
        make_wood(), predict, measured, args=(T, xi), sigma=NOISE, free=free, progress=False
    )


def record(result):
    return {path: [float(result.values[path]), float(result.stderr[path])] for path in TRUTH}


def work(rank, options, address):
    """What each process runs."""
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cpu")
    # Without a bind address, the coordinator would listen on every interface.
    jax.distributed.initialize(address, options.processes, rank, coordinator_bind_address=address)
    by_row = NamedSharding(Mesh(jax.devices(), ("rows",)), PartitionSpec("rows"))
    own = share(rank, options.rows)
    result = fit(*(jax.make_array_from_process_local_data(by_row, part) for part in own))
    (options.out / f"process_{rank}.json").write_text(json.dumps(record(result)))
    jax.distributed.shutdown()


def launch(options):
    """Run `work` in each process, and stop them all if one fails."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    spawn = multiprocessing.get_context("spawn")
    running = [
        spawn.Process(target=work, args=(rank, options, address))
        for rank in range(options.processes)
    ]
    for process in running:
        process.start()
    try:
        while running:
            ended = wait([process.sentinel for process in running])
            for process in [process for process in running if process.sentinel in ended]:
                process.join()
                running.remove(process)
                if process.exitcode:
                    sys.exit(f"error: a process ended with code {process.exitcode}")
    finally:
        for process in running:
            process.kill()


def require_loopback():
    """JAX's CPU collectives listen on the address of the host's name, and take no other."""
    try:
        found = socket.getaddrinfo(socket.gethostname(), None)
    except OSError:
        found = []
    if not found or not all(ipaddress.ip_address(entry[4][0]).is_loopback for entry in found):
        sys.exit(
            "error: this host's name is not a loopback address, so the processes would listen on "
            "the network. On Linux, run it in namespaces of its own:\n  unshare -rnu sh -c "
            "'hostname localhost && ip link set lo up && python examples/distributed_fit.py'"
        )


def draw(path, shares, sharded):
    wood = jm.replace(make_wood(), {name: value for name, (value, _) in sharded.items()})
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    for rank, (T, xi, measured) in enumerate(shares):
        residuals = measured - predict(wood, T, xi)
        axes.plot(T[:500], residuals[:500] * 1e3, ".", markersize=3, label=f"process {rank}")
    axes.axhline(0, color="k")
    axes.set(xlabel="Temperature (K)", ylabel="Synthetic data − sharded fit (mW/m/K)")
    axes.legend()
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--rows", type=int, default=50_000, help="measurements in each process")
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the results")
    options = parser.parse_args()
    if options.processes < 1 or options.rows < len(TRUTH):
        parser.error(f"give at least 1 process and {len(TRUTH)} rows")
    require_loopback()
    options.out.mkdir(parents=True, exist_ok=True)
    launch(options)
    sharded = json.loads((options.out / "process_0.json").read_text())

    jax.config.update("jax_enable_x64", True)
    shares = [share(rank, options.rows) for rank in range(options.processes)]
    alone = record(fit(*map(np.concatenate, zip(*shares, strict=True))))
    (options.out / "one_process.json").write_text(json.dumps(alone))
    print(f"{'':28}{'truth':>6}{'sharded':>26}{'in one process':>26}")
    for path, truth in TRUTH.items():
        found = ("{:.12f} ± {:.1e}".format(*result[path]) for result in (sharded, alone))
        print(f"{path:28}{truth:6}" + "".join(f"{text:>26}" for text in found))
    draw(options.out / "distributed_fit.png", shares, sharded)


if __name__ == "__main__":
    main()
