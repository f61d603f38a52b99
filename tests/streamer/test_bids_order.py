import json
from pathlib import Path

import pytest

import ecogmon
from configs.stage_names import situation_code
from ecogmon.cohort.patient_course import course_of
from streamer.files.bids.order import reversal_notice
from streamer.files.bids.recordings import find_recordings
from tests.support import make_link, noise, setup, write_edf


def subject_with(root, names, hours=(), duration_s=None):
    """Write a recording for each name. `hours` are their times in scans.tsv."""
    folder = root / "sub-01" / "ieeg"
    folder.mkdir(parents=True)
    for seed, name in enumerate(names):
        write_edf(folder / f"sub-01_{name}_ieeg.edf", noise(1, 3, seed=seed))
    rows = [
        f"ieeg\\sub-01_{name}_ieeg.edf\t1920-01-01T{hour:02d}:00:00.1234567\n"
        for name, hour in zip(names, hours, strict=False)
    ]
    (folder.parent / "sub-01_scans.tsv").write_text("filename\tacq_time\n" + "".join(rows))
    if duration_s:
        (root / "ieeg.json").write_text(json.dumps({"RecordingDuration": duration_s}))
    return folder.parent


def order(subject):
    return [found.path.name[7:-9] for found in find_recordings(subject)]


def notices(subject):
    return " ".join(find_recordings(subject)[0].notices)


@pytest.mark.parametrize(
    "names",
    [
        "ses-intraop_task-preresection ses-intraop_task-postresection",
        "ses-intraop_task-rest_acq-pre ses-intraop_task-rest_acq-post",
        "ses-intraoperative_run-before ses-intraoperative_run-after",
        "task-restPreResection task-restPostResection",
        "ses-pre ses-post ses-post2 ses-post10",
        "ses-pre_run-2 ses-pre_run-10 ses-post_run-1",
        "ses-preop ses-intraop ses-postop",
        "ses-preop ses-intraop_task-pre ses-intraop_task-post ses-postop",
        "ses-1_task-preresection ses-02_task-postresection ses-10_acq-a_task-postresection",
        "ses-SITUATION1B ses-SITUATION2APART2 ses-SITUATION2APART10 ses-SITUATION2B",
        "ses-intraop_acq-situation2A ses-intraop_acq-situation10A",
        "ses-1A ses-2APART1",
        "ses-pre ses-SITUATION2A",
    ],
)
def test_names_give_the_order_of_the_operation(tmp_path, names):
    subject = subject_with(tmp_path, names.split())
    assert order(subject) == names.split()
    assert not notices(subject)


@pytest.mark.parametrize(
    "names",
    [
        "ses-a ses-b",
        "run-1 run-2",
        "ses-preictal ses-postictal",
        "ses-intraop_task-a ses-intraop_task-b",
        "ses-intraop_task-rest ses-intraop_task-preresection",
        "ses-preop_task-postresection ses-postop",
        "ses-SITUATION1A_task-post ses-SITUATION2A",
        "ses-01_task-post ses-02_task-pre",
        "ses-pre1 ses-post1 ses-pre2 ses-post2",
        "ses-SITUATION1A ses-SITUATION2A ses-post",
    ],
)
def test_an_order_that_cannot_be_known_is_refused(tmp_path, names):
    with pytest.raises(ecogmon.InputError, match="Name the files in order"):
        find_recordings(subject_with(tmp_path, names.split()))


@pytest.mark.parametrize(
    "names",
    [
        "ses-b ses-a",
        "ses-pre1 ses-post1 ses-pre2 ses-post2",
        "ses-pre_task-b ses-pre_task-a ses-post",
    ],
)
def test_times_tell_what_names_do_not(tmp_path, names):
    subject = subject_with(tmp_path, names.split(), hours=range(4))
    assert order(subject) == names.split()
    assert "scans.tsv" in notices(subject)


@pytest.mark.parametrize(("hours", "duration_s"), [([1], None), ([1, 1], None), ([1, 2], 4000)])
def test_missing_equal_or_overlapping_times_tell_nothing(tmp_path, hours, duration_s):
    with pytest.raises(ecogmon.InputError, match="Cannot tell"):
        find_recordings(subject_with(tmp_path, ["ses-a", "ses-b"], hours, duration_s))


def test_names_outrank_times_and_the_user_hears_of_it(tmp_path):
    subject = subject_with(tmp_path, ["ses-pre", "ses-post"], hours=[2, 1])
    assert order(subject) == ["ses-pre", "ses-post"]
    assert "contradict" in notices(subject)


def test_two_baselines_in_no_known_order_are_pointed_out(tmp_path):
    subject = subject_with(tmp_path, ["ses-pre_task-a", "ses-pre_task-b", "ses-post"])
    assert order(subject)[-1] == "ses-post"
    assert "which came first is not known" in notices(subject)


def test_files_that_are_named_in_the_wrong_order_are_pointed_out():
    paths = [Path(f"sub-01_ses-{name}_ieeg.edf") for name in ("post", "pre")]
    assert "a fall reads as a rise" in reversal_notice(paths)
    assert reversal_notice(paths[::-1]) is None


@pytest.mark.parametrize("name", ["SITUATION2APART1", "situation2aPart12", "2APART1", "post 2A"])
def test_the_parts_of_a_situation_share_its_placement(name):
    assert situation_code(name).placement == "2A"


def test_a_recording_that_is_passed_over_is_named(tmp_path):
    subject = subject_with(tmp_path, ["ses-pre", "ses-post"])
    for ending in ("post2_ieeg.ns3", "post3_ieeg.json", "pre_ieeg.bdf", "pre_ieeg.json"):
        (subject / "ieeg" / f"sub-01_ses-{ending}").write_text("{}")
    (subject / "ieeg/sub-01_ieeg.json").write_text("{}")  # inherited, so no recording's own
    said = ecogmon.analyze(subject, settings=setup()).summary["notices"]
    named = [notice.split()[5:7] for notice in said if "passed over" in notice]
    assert len(named) == 3
    for name in ("ses-post2_ieeg.ns3", "ses-post3_ieeg.json", "ses-pre_ieeg.bdf"):
        assert name in str(named)
    assert "sub-01" not in str(said)


def test_an_unreadable_recording_in_an_optional_format_is_named(tmp_path):
    subject = subject_with(tmp_path, ["ses-pre"])
    (subject / "ieeg/sub-01_ses-post_ieeg.set").write_text("not EEGLAB")
    (recording,) = find_recordings(subject)
    assert "ses-post_ieeg.set cannot be read" in recording.notices[0]


@pytest.mark.parametrize("ending", ["edf", "eeg"])
@pytest.mark.parametrize("is_link", [True, False])
def test_a_file_that_was_never_downloaded_is_called_so(tmp_path, ending, is_link):
    subject = subject_with(tmp_path, ["ses-pre"])
    path = subject / f"ieeg/sub-01_ses-post_ieeg.{ending}"
    if ending == "eeg":
        path.with_suffix(".vhdr").write_text("Brain Vision")
    if is_link:
        make_link(path, "../../.git/annex/objects/none")
    else:
        path.write_text("/annex/objects/MD5E-s1--0.edf\n")
    with pytest.raises(ecogmon.InputError, match=f"{ending} is only a .*never downloaded"):
        find_recordings(subject)
    course = course_of(subject, setup())
    assert (course.has_first, course.has_last) == (True, False)
    assert "never downloaded" in course.problems[0]


def test_a_cohort_orders_and_refuses_as_one_patient_does(tmp_path):
    def course(folder, names):
        return course_of(subject_with(tmp_path / folder, names.split()), setup())

    known = course("known", "ses-intraop_task-postresection ses-intraop_task-preresection")
    assert [found.stage for found in known.readable] == ["preresection", "postresection"]
    assert known.spans_a_resection
    unknown = course("unknown", "ses-other ses-post")
    assert not unknown.readable
    assert "Cannot tell" in unknown.problems[0]
    no_operation = course("sleep", "task-sleep_run-1 task-sleep_run-2")
    assert len(no_operation.readable) == 2
    assert not no_operation.spans_a_resection
    assert not no_operation.problems


def test_a_cohort_has_no_effect_if_the_last_recording_is_passed_over(tmp_path):
    subject = subject_with(tmp_path, ["ses-SITUATION1A", "ses-SITUATION2A"])
    (subject / "ieeg/sub-01_ses-SITUATION3A_ieeg.ns3").touch()
    course = course_of(subject, setup())
    assert not course.spans_a_resection
    assert "SITUATION3A" in course.problems[0]
