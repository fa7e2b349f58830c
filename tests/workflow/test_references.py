"""The references that a run writes."""

from tests.workflow.project import Project


def test_the_references_follow_the_config_and_come_back_when_deleted(tmp_path):
    project = Project.create(tmp_path)
    of_run = project.results / "references.bib"
    of_plain = project.results / "plain" / "references.bib"
    plain = {"data": "svar", "methods": "correlation"}
    chaotic = {"data": "lorenz96", "methods": "correlation"}

    project.configure({"experiments": {"plain": plain, "chaotic": chaotic}})
    project.snakemake("--", "references")
    assert "{lorenz1996predictability," in of_run.read_text()
    assert "lorenz" not in of_plain.read_text()

    project.configure({"experiments": {"plain": plain}})
    project.snakemake("--", "references")
    assert of_run.read_text() == of_plain.read_text()

    of_plain.unlink()
    assert "rule references:" in project.snakemake("--dry-run")
