"""Every public class has an example in its docstring, and each example gives what it shows."""

import doctest
import inspect

import pytest

import bristle
import bristle.testing

PUBLIC = {
    name: getattr(module, name) for module in (bristle, bristle.testing) for name in module.__all__
}
SHOWN = [
    name
    for name, thing in PUBLIC.items()
    if inspect.isclass(thing) or ">>>" in (thing.__doc__ or "")
]


@pytest.mark.parametrize("name", SHOWN)
def test_a_docstrings_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted, f"{name} has no example"
    assert not outcome.failed
