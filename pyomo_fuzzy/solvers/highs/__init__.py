"""HiGHS inside this process: a linear `Problem` comes in, and a checked `Result` goes out.

Open `backend.py` first. `workspace.py` keeps the problem and its basis in HiGHS, and `runner.py`
runs it so that Ctrl-C gets through.
"""
