use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use sabre::{Cancel, Error, ErrorKind, Model, Network, Sweep, SweepPoint, SweepTable};

use crate::model;

/// Files that version 1 of the format has written. They must never be made anew.
const UNFINISHED: &str = include_str!("fixtures/unfinished_v1.csv");
const FINISHED: &str = include_str!("fixtures/finished_v1.csv");
const MODEL: &str = include_str!("fixtures/model.gcm");

fn sweep(path: &Path) -> Sweep {
    Sweep::new().vary("k", [0.5, -1.0, 2.0]).vary("A", [0.0, 3.0]).settings("until 2").output(path)
}

/// Exact arithmetic, so that the fixtures hold on any processor and with any engine.
fn measure(point: &SweepPoint) -> Result<Vec<[f64; 2]>, Error> {
    let (k, start) = (point.network().get("k")?, point.network().get("A")?);
    if k < 0.0 {
        return Err(Error::model("a \"rate\" is −1, which is negative"));
    }
    Ok([1.0, 2.0].map(|time| [time, start + k * time / 3.0]).into())
}

/// Runs `sweep` to its end, and tells which points it solved.
fn finish(sweep: &Sweep, model: &Network) -> Result<(SweepTable, Vec<usize>), Error> {
    let solved = Mutex::new(Vec::new());
    let table = sweep.solve(model, ["time", "min(A, B)"], |point| {
        solved.lock().unwrap().push(point.index());
        measure(point)
    })?;
    let mut solved = solved.into_inner().unwrap();
    solved.sort_unstable();
    Ok((table, solved))
}

fn file_with(content: impl AsRef<[u8]>) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sweep.csv");
    fs::write(&path, content).unwrap();
    (folder, path)
}

#[test]
fn a_file_of_version_1_is_continued() {
    let (folder, path) = file_with(UNFINISHED);
    let (table, solved) = finish(&sweep(&path), &model(MODEL)).unwrap();
    assert_eq!((table.resumed_count(), solved), (3, vec![0, 3, 5]));
    assert_eq!(
        (fs::read_to_string(&path).unwrap().as_str(), table.to_csv().as_str()),
        (FINISHED, FINISHED)
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_kill_at_any_byte_loses_and_repeats_nothing() {
    let (_folder, path) = file_with("");
    let end_of = |point: usize| {
        let last_row = FINISHED.rfind(&format!("\n{point},")).unwrap() + 1;
        last_row + FINISHED[last_row..].find('\n').unwrap() + 1
    };
    for cut in 0..=FINISHED.len() {
        fs::write(&path, &FINISHED.as_bytes()[..cut]).unwrap();
        let (_, solved) = finish(&sweep(&path).threads(1 + cut % 3), &model(MODEL)).unwrap();
        assert_eq!(solved, (0..6).filter(|&point| end_of(point) > cut).collect::<Vec<_>>());
        assert_eq!(fs::read_to_string(&path).unwrap(), FINISHED, "cut at {cut}");
    }
}

#[test]
fn a_cancelled_sweep_keeps_its_points() {
    let ((_folder, path), cancel) = (file_with(""), Cancel::new());
    let stopped = sweep(&path).threads(1).cancel_on(&cancel).solve(
        &model(MODEL),
        ["time", "min(A, B)"],
        |point| {
            if point.index() == 3 {
                cancel.cancel();
                while !point.cancel().is_cancelled() {
                    std::thread::yield_now();
                }
            }
            measure(point)
        },
    );
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(finish(&sweep(&path), &model(MODEL)).unwrap().1, [4, 5]);
}

#[test]
fn what_is_not_this_sweep_is_refused_and_left_alone() {
    let refused = |content: &[u8], change: fn(Sweep) -> Sweep, model: &Network, cause: &str| {
        let (_folder, path) = file_with(content);
        let error = finish(&change(sweep(&path)), model).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        assert_eq!(fs::read(&path).unwrap(), content);
    };
    let (ours, same) = (UNFINISHED.as_bytes(), model(MODEL));
    refused(ours, |it| it.settings("until 3"), &same, "another sweep");
    refused(ours, |it| it.vary("B", [1.0]), &same, "another sweep");
    refused(ours, |it| it, &same.clone().with("B", 1.0).unwrap(), "another model");
    refused(ours, |it| it, &model(&MODEL.replace("exp(", "cos(")), "another model");

    let repeated = format!("{FINISHED}{}\n", FINISHED.lines().nth(5).unwrap());
    let contents = [
        ("time,mRNA\n1,2\n".into(), "not the output of a sweep"),
        ("notes without a line end".into(), "not the output of a sweep"),
        (FINISHED.replace("v1-", "v2-"), "a later release"),
        (FINISHED.replacen("\n1,0.5,3,", "\n1,0.7,3,", 1), "line 4 is not"),
        (repeated, "line 12 is not"),
    ];
    for (content, cause) in contents {
        refused(String::as_bytes(&content), |it| it, &same, cause);
    }
    refused(&[0xff, 0xfe], |it| it, &same, "not the output of a sweep");
}

#[test]
fn comments_and_layout_are_no_part_of_a_model() {
    let (_folder, path) = file_with(FINISHED);
    let reworded = model(&format!("model Other; // Changed.\n\n{}", MODEL.replace(" @ ", "  @  ")));
    assert_eq!(finish(&sweep(&path), &reworded).unwrap().1, [0; 0]);
}

#[test]
fn two_sweeps_cannot_write_one_file() {
    let (_folder, path) = file_with("");
    let table = sweep(&path).solve(&model(MODEL), ["time", "min(A, B)"], |point| {
        let second = finish(&sweep(&path), &model(MODEL)).unwrap_err();
        assert!(second.message().contains("another sweep is writing it"));
        measure(point)
    });
    assert_eq!(table.unwrap().to_csv(), FINISHED);
}

#[test]
fn a_wrong_call_leaves_no_file() {
    let (folder, _) = file_with("");
    let path = folder.path().join("new.csv");
    assert!(sweep(&path).threads(2).solve(&model(MODEL), ["too few"], measure).is_err());
    assert!(!path.exists());
}
