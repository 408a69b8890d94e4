"""The Stackelberg solution of a bilevel program: the leader moves, and the follower replies.

A `Setting` with two levels comes in and an `Answer` goes out. Open `run.py` first. `follower.py`
picks out the follower's LP, `conditions.py` writes its Karush-Kuhn-Tucker conditions, and
`search.py` branches on their complementary pairs, so that no multiplier needs a bound. It solves
the problems of `relaxation.py`.
"""
