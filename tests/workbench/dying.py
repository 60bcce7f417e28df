"""Runs `cmm`, and is killed at the moment that DIE_AT counts to: its start, a new stage, or a step of a write."""

import os
import re
import runpy
import signal
import sys

left, stages = int(os.environ["DIE_AT"]), set()


def moment():
    global left
    left -= 1
    if left == 0:
        os.kill(os.getpid(), signal.SIGKILL)


def on_event(event, arguments):
    writes = event == "open" and arguments[2] & os.O_WRONLY
    if (writes or event == "os.rename") and re.search(os.environ["DIE_ON"], str(arguments[0])):
        moment()


class Watched:
    def __init__(self, stream):
        self.stream = stream

    def __getattr__(self, name):
        return getattr(self.stream, name)

    def write(self, text):
        stage = tuple(re.findall(r"[A-Za-z]+", text)[:1])
        self.stream.write(text[: len(text) // 2])
        if stage and stage not in stages:
            stages.add(stage)
            self.stream.flush()
            moment()
        return self.stream.write(text[len(text) // 2 :])


moment()
sys.addaudithook(on_event)
sys.stdout, sys.stderr = Watched(sys.stdout), Watched(sys.stderr)
sys.argv = sys.argv[sys.argv.index("cmm_kernel") :]
runpy.run_module("cmm_kernel", run_name="__main__")
