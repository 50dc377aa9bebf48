use serde_json::Value;

use crate::{Folder, near};

const FIT: &str = "fit birth.gcm --data cells.csv";

fn with_cells(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("cells.csv", text);
    folder
}

#[test]
fn the_estimate_comes_in_each_format_and_with_a_picture() {
    let folder = with_cells("id,time,X\na,1,4\nb,1,6\nc,3,15\n");
    let result = folder.json(&format!("{FIT} --free k --plot fit.svg"));
    near(&result["parameters"]["k"]["estimate"], 5.0, 2e-3);
    near(&result["parameters"]["k"]["standard_error"], 1.0, 2e-3);
    assert_eq!((&result["cells"], &result["converged"]), (&3.into(), &true.into()));
    assert!(folder.read("fit.svg").contains("X at t = 3"));
    assert!(folder.ends(&format!("{FIT} --free k"), 0, "left out: `id`").contains(" to 7."));
    assert!(
        folder
            .ends(&format!("{FIT} --free k --format csv"), 0, "")
            .contains("\nstandard_error,k,,")
    );
}

#[test]
fn a_doubtful_fit_is_written_and_ends_with_3() {
    let folder = with_cells("time,X\n1,4\n1,6\n");
    let text =
        folder.ends(&format!("{FIT} --free k,idle --format json"), 3, "`idle` is not identifiable");
    let result: Value = serde_json::from_str(&text).unwrap();
    assert!(result["parameters"]["idle"]["standard_error"].is_null());
    near(&result["parameters"]["k"]["estimate"], 5.0, 5e-3);
    assert!(
        folder
            .ends(&format!("{FIT} --free k --max-iterations 0"), 3, "did not converge")
            .contains("unknown")
    );
}

#[test]
fn faults_name_the_file_and_the_line() {
    let call = format!("{FIT} --free k");
    with_cells("time,X\n1,4\n1,4.5\n").ends(&call, 1, "cells.csv, line 3");
    with_cells("time,X\n1,4\n0,1\n").ends(&call, 1, "cannot produce the cell on line 3");
    Folder::new().ends(&call, 1, "cells.csv: cannot be read");
    with_cells("time,X\n1,4\n").ends(&format!("{call} --output cells.csv"), 2, "the same file");
}
