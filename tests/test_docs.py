"""Every code block in the README and the docs, every docstring, and every example."""

import doctest
import inspect
import pydoc
import re
import runpy
import shlex
import shutil
import sys

import jax
import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner
from support import ROOT

import jaxlife as jl
from jaxlife.cli import main
from jaxlife.simulation.study_file import read_study

PRINTED = {
    "new_distribution": "loglik -141.443",
    "alizadeh_fibres": "aic 288.6641 [288.6641]",
    "alizadeh_study": "0 estimates failed",
    "influence": "B10 life 3137 hours",
    "jukic_markovic": "scale 68.7775 [68.7775]",
    "kang_han": "shape 4.132622 [4.132622]",
    "neural_scale": "(truly 3), error in the log scale 0.0",
    "park": "location 139.3326 [139.33]",
    "plan_a_test": "stop at 2000 hours: ",
}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")
    jax.config.update("jax_enable_x64", False)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_code_blocks(page, tmp_path):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            with jax.numpy_rank_promotion("allow"):
                exec(code, names)
        elif language == "toml":
            (tmp_path / "study.toml").write_text(code)
            assert read_study("study.toml")["dist"]
        elif language == "csv":
            (tmp_path / "parts.csv").write_text(code)
        for command in re.findall(
            r"\bjaxlife ((?:fit|compare|simulate) .*)", code * (language == "sh")
        ):
            result = CliRunner().invoke(
                main, shlex.split(command, comments=True), catch_exceptions=False
            )
            assert result.exit_code == 0, result.output
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize(
    "name", [p.stem for p in sorted(ROOT.glob("examples/*.py")) if p.stem != "common"]
)
def test_examples(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, "--quick"])
    monkeypatch.syspath_prepend("examples")
    runpy.run_path(f"examples/{name}.py", run_name="__main__")
    assert PRINTED[name] in capsys.readouterr().out


PUBLIC = {name: getattr(jl, name) for name in jl.__all__ if name not in ("plot", "datasets")}
PUBLIC |= {f"{m.__name__}.{n}": getattr(m, n) for m in (jl.plot, jl.datasets) for n in m.__all__}
PUBLIC |= {f"Data.{name}": getattr(jl.Data, name) for name in ("intervals", "ranked", "curve")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_each_docstring(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    with jax.numpy_rank_promotion("allow"):
        result = doctest.DocTestRunner().run(example)
    assert result.attempted > 1
    assert not result.failed


@pytest.mark.parametrize("name", PUBLIC)
def test_each_docstring_describes_the_arguments_and_the_result(name):
    public, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if (
        inspect.isclass(public) and "\nAttributes\n" in text
    ):  # users get these, and do not make them
        return
    wanted = public.names if isinstance(public, jl.Family) else inspect.signature(public).parameters
    headings = " ".join(re.findall(r"^(\S.*?) : ", text, re.MULTILINE))
    assert set(wanted) <= set(re.findall(r"\w+", headings))
    assert inspect.isclass(public) or "\nReturns\n" in text


@pytest.mark.parametrize("name", PUBLIC)
def test_each_docstring_opens_with_a_sentence_and_has_no_nameless_entry(name):
    text = inspect.getdoc(PUBLIC[name])
    assert text.split("\n\n")[0].endswith(".")
    assert "---\n\n" not in text


def test_help_describes_a_family():
    assert "1 - exp(-(t / scale)^shape)" in pydoc.render_doc(jl.weibull)
