from benchmarks.plumbing.process import Run
from benchmarks.plumbing.turns import fastest_of


def test_the_sides_take_turns_and_the_fastest_finished_run_of_each_counts():
    order = []

    def side(name, *runs):
        left = iter(runs)
        return lambda: order.append(name) or (next(left), None)

    ours = side("ours", Run("done", cpu=3), Run("failed", cpu=1), Run("done", cpu=2))
    theirs = side("theirs", Run("timeout", cpu=9), Run("memout", cpu=5), Run("timeout", cpu=9))
    best = fastest_of(3, [ours, theirs])
    assert order == ["ours", "theirs"] * 3
    assert [run for run, _ in best] == [Run("done", cpu=2), Run("memout", cpu=5)]
