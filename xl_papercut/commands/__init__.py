"""What the planning commands do. Files are written before anything is printed about them."""

import time
from argparse import Namespace
from contextlib import nullcontext

from xl_papercut import api
from xl_papercut.api import mill_folder
from xl_papercut.commands import planning, under_way
from xl_papercut.report import csv_files, files
from xl_papercut.runtime.budget import Stop

_JOBS = {
    "plan": planning.plan,
    "check": planning.check,
    "schedule": planning.schedule,
    "compare": planning.compare,
    "adopt": planning.adopt,
    "advance": under_way.advance,
    "promise": under_way.promise,
}
_SEARCHING = ("plan", "schedule", "compare", "promise")


def run(args: Namespace) -> int:
    """Refuses a bad output before any work is done, reads the input, and does the job."""
    args.began = time.monotonic()
    args.sources = (args.input, args.orders, args.saved, args.previous)
    args.to_folder = (
        args.job in ("advance", "promise")
        and args.output
        and mill_folder.is_folder_name(args.output)
    )
    files.check_outputs(None if args.to_folder else args.output, args.json, args.sources)
    if args.to_folder:
        mill_folder.check_folder(args.output, args.sources)
    if args.csv:
        csv_files.check_folder(args.csv, args.sources)
    chosen = args.objective, args.time_limit, args.partial, args.effort, args.seed
    inputs = api.read(args.input, args.orders, *chosen)
    # One Ctrl-C ends a search early. It loses no plan, even while that is being written.
    args.stop = (stop := Stop()).event
    with stop.on_ctrl_c() if args.job in _SEARCHING else nullcontext():
        return _JOBS[args.job](args, inputs)
