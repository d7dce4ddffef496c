import json
from pathlib import Path

from netform.report.notebook import run_notebook

SOURCE = Path(__file__).parents[2] / "reports/report.py"


def test_the_notebook_runs_here_whatever_kernels_the_user_has(tmp_path, monkeypatch):
    for name in ("python3", "netform"):
        (folder := tmp_path / "jupyter/kernels" / name).mkdir(parents=True)
        spec = {"argv": [str(tmp_path / "gone")], "display_name": name, "language": "python"}
        (folder / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    configuration = json.dumps({"seed": 5, "report": {"title": 'Écoles "{x}" \\n'}})
    run_notebook(SOURCE, tmp_path / "reports/report.ipynb", {"configuration": configuration})
    page = (tmp_path / "reports/report.html").read_text(encoding="utf-8")
    assert "<h1>Écoles &#34;{x}&#34; \\n</h1>" in page and "no dataset and no study" in page
    assert "report.html" in str(
        json.loads((tmp_path / "reports/report.ipynb").read_bytes())["cells"][-1]["outputs"]
    )
