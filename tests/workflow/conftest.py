import shutil

import pytest

from tests.workflow.project import CONFIG, Project

OWN_METHOD = """
from ridge_var import RidgeVAR


class Twin(RidgeVAR):
    pass
"""


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("finished"))
    shutil.copytree(project.checkout / "examples", project.work, dirs_exist_ok=True)
    (project.work / "twin.py").write_text(OWN_METHOD)
    project.configure(CONFIG)
    # The measured set does not change with the seed, and correlation ignores the prior.
    assert project.refits() == {"correlation": 3, "RidgeVAR": 4, "Twin": 4}
    return project


@pytest.fixture
def finished(_finished, tmp_path):
    """A copy of a project in which `CONFIG` has been run."""
    return _finished.copy(tmp_path / "copy")
