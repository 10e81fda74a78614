import numpy as np
import pytest

from thesis_helpers import InputError
from thesis_helpers.projects import Project, crash
from thesis_helpers.robust import Ball

# Job 4 waits for job 2, and job 5 for jobs 2 and 3: no network of arcs alone can say that.
PSPLIB = """\
****
file with basedata : café
****
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 1 2 2 3
2 1 2 4 5
3 1 1 5
4 1 1 6
5 1 1 6
6 1 0
****
REQUESTS/DURATIONS:
jobnr. mode duration R 1 R 2
----
1 1 0 0 0
2 1 2 4 1
3 1 7 0 2
4 1 9 3 0
5 1 1 1 1
6 1 0 0 0
****
RESOURCEAVAILABILITIES:
R 1 R 2
5 5
****
"""
PATTERSON = "6 2\n5 5\n0 0 0 2 2 3\n2 4 1 2 4\n5\n7 0 2 1 5\n9 3 0 1 6\n1 1 1 1 6\n0 0 0 0\n"
TEXTS = {"a.sm": PSPLIB, "a.rcp": PATTERSON}


def read(folder, name, text, encoding="utf-8", **options):
    (folder / name).write_bytes(text.encode(encoding))
    return Project.read(folder / name, **options)


@pytest.mark.parametrize("name", TEXTS)
def test_jobs_and_precedence(tmp_path, name):
    project = read(tmp_path, name, TEXTS[name], spread=0.25, time_cost=0.1)
    job = project.activities[1]
    assert (job.name, job.duration, job.deviation, job.min_duration) == ("2", 2, 0.5, 1.5)
    assert [a.cost for a in project.activities] == [0, 5, 2, 3, 2, 0]
    # The longest path is 2 + 9. It would be 7 + 9 if job 4 waited for job 3.
    assert crash(project, Ball(radius=0), 50).worst_case_cost == pytest.approx(0.1 * 11)


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", " \n\n"])
def test_files_as_editors_save_them(tmp_path, name, encoding, newline):
    saved = TEXTS[name].replace("\n", newline).replace(" ", "\t")
    assert read(tmp_path, name.upper(), saved, encoding) == read(tmp_path, name, TEXTS[name])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.sm", "3 1 7 0 2", "3 1 7 0", "line 18 must give job 3"),
        ("a.sm", "3 1 7 0 2", "3 1 -7 0 2", "line 18 .* got '-7'"),
        ("a.sm", "3 1 7 0 2", "3 1 nan 0 2", "line 18 .* got 'nan'"),
        ("a.sm", "3 1 1 5\n", "", "line 8 must give job 3"),
        ("a.sm", "3 1 1 5", "3 2 1 5", "one mode"),
        ("a.sm", "3 1 1 5", "3 1 2 5", "number of successors"),
        ("a.sm", "3 1 1 5", "3 1 1 9", "job 3 has successor 9"),
        ("a.sm", "5 1 1 6", "5 1 1 3", "cycle"),
        ("a.sm", "6 1 0 0 0\n", "", "6 jobs but 5 durations"),
        ("a.sm", PSPLIB, "", "no section PRECEDENCE"),
        ("a.rcp", "6 2", "5 2", "announces 5 jobs"),
        ("a.rcp", "6 2", "7 2", "ends too early"),
        ("a.rcp", "7 0 2 1 5", "7 0 2 1 0", "successor 0"),
    ],
)
def test_damaged_files(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, TEXTS[name].replace(old, new))


def test_bad_arguments(tmp_path):
    with pytest.raises(InputError, match="missing.sm.* cannot be read"):
        Project.read(tmp_path / "missing.sm")
    with pytest.raises(InputError, match="must end in"):
        read(tmp_path, "a.doc", PSPLIB)
    with pytest.raises(InputError, match="spread must be at most 1, got 1.5"):
        read(tmp_path, "a.sm", PSPLIB, spread=1.5)


@pytest.mark.parametrize(
    ("name", "jobs", "length"), [("j301_1.sm", 32, 38), ("RG300_1.rcp", 302, 44)]
)
def test_critical_path_of_real_files(real_data, name, jobs, length):
    project = Project.read(real_data / name, spread=0, time_cost=1)
    assert len(project.activities) == jobs
    schedule = crash(project, Ball(radius=0), 1000).schedule(np.zeros(jobs))
    assert schedule.event_times.max() == pytest.approx(length)
