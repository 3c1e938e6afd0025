"""The files that describe the project's dependencies and version agree with each other."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lqalpha import __version__

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_the_conda_environment_is_the_base_and_notebooks_install():
    *conda, last = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = [f"python{PROJECT['requires-python']}", "pip", "-e ."]
    expected += PROJECT["dependencies"] + EXTRAS["notebooks"]
    assert sorted(conda + last["pip"]) == sorted(expected)


def test_every_dependency_has_a_floor_and_a_pin_above_it():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    declared = PROJECT["dependencies"] + [text for extra in EXTRAS.values() for text in extra]
    for requirement in map(Requirement, declared):
        if requirement.name != "lqalpha":
            assert [clause.operator for clause in requirement.specifier] == [">="]
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_citation_has_this_version_and_credits_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    authors = citation["preferred-citation"]["authors"]
    assert citation["version"] == __version__
    assert [author["family-names"] for author in authors] == ["Zhao", "Ma", "Feng"]
