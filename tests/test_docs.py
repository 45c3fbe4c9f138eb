import re
import runpy
from pathlib import Path

import dsgec

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_generated_pages_are_current():
    for page, content in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert page.read_text("utf-8") == content, "run: python docs/generate.py"


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")) for page in PAGES}
    assert [link for page in PAGES for link in links[page] if not (page.parent / link).exists()] == []
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links[PAGES[0]])


def test_the_python_examples_run_and_name_the_whole_api(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("rbc.mod", "estimated.mod", "estimated.csv"):
        (tmp_path / name).write_bytes((ROOT / "models" / name).read_bytes())
    text = (ROOT / "docs/python.md").read_text("utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(example, names)
    kinds = dsgec.Model, dsgec.Solution, dsgec.Moments, dsgec.Posterior
    members = [name for kind in kinds for name in vars(kind) if name[0] != "_"]
    assert [name for name in (*dsgec.__all__, *members) if not re.search(rf"\b{name}\b", text)] == []
