use std::sync::Mutex;

use approx::assert_relative_eq;
use sabre::{Error, ErrorKind, Sweep, SweepPoint, SweepTable};

use crate::telegraph::Telegraph;
use crate::{BIRTH_DEATH, model};

fn mean_at_2(point: &SweepPoint) -> Result<Vec<[f64; 1]>, Error> {
    Ok(vec![[point.fau().solve(point, 2.0)?.marginal("A")?.mean()]])
}

fn means(sweep: &Sweep) -> Result<SweepTable, Error> {
    sweep.solve(&model(BIRTH_DEATH), ["mean"], mean_at_2)
}

#[test]
fn axes_multiply_and_the_last_changes_fastest() {
    let table =
        means(&Sweep::new().list(["k", "A"], [[1.0, 0.0], [5.0, 7.0]]).vary("g", [1.0, 2.0, 3.0]))
            .unwrap();
    assert_eq!(table.columns().collect::<Vec<_>>(), ["k", "A", "g", "mean"]);
    let order: Vec<_> = table.rows().map(|row| row["k"] * 10.0 + row["g"]).collect();
    assert_eq!(order, [11.0, 12.0, 13.0, 51.0, 52.0, 53.0]);
    for row in table.rows() {
        let left = f64::exp(-2.0 * row["g"]);
        assert_relative_eq!(
            row["mean"],
            row["A"] * left + row["k"] * (1.0 - left) / row["g"],
            epsilon = 1e-6
        );
    }
}

#[test]
fn a_compiled_model_keeps_its_types() {
    let table =
        Sweep::new().vary("on", [0.3, 2.4]).solve(&Telegraph::default(), ["active"], |point| {
            let end = point.fau().solve(point, 30.0)?;
            assert!(end.network().is_compiled());
            Ok(vec![[end.probability(|s| s.On == 1)]])
        });
    let active: Vec<f64> = table.unwrap().rows().map(|row| row["active"]).collect();
    assert_relative_eq!(active[..], [0.2, 2.0 / 3.0][..], epsilon = 1e-7);
}

#[test]
fn a_failed_point_is_a_row_with_its_reason() {
    let table =
        Sweep::new().vary("k", [-1.0, 1.0, 2.0]).solve(&model(BIRTH_DEATH), ["mean"], |point| {
            assert!(point.index() != 2, "no \"two\",\nplease");
            mean_at_2(point)
        });
    let table = table.unwrap();
    let rows: Vec<_> = table.rows().collect();
    assert!(rows[0].failure().unwrap().contains("reaction 1") && rows[0]["mean"].is_nan());
    assert_eq!((rows[0].values(), rows[1].failure()), (&[-1.0][..], None));
    assert!(table.to_csv().contains("\n2,2,,\"it panicked: no \"\"two\"\", please\",1,v1-"));
}

#[test]
fn points_share_the_memory_and_a_cramped_one_gets_it_all() {
    let shares = Mutex::new(Vec::new());
    let solved = |threads| {
        let sweep =
            Sweep::new().vary("k", [10.0, 600.0, 20.0, 5000.0]).threads(threads).max_memory(1000);
        let table = sweep.solve(&model(BIRTH_DEATH), ["need"], |point| {
            let need = sabre::Model::network(point).get("k")?;
            shares.lock().unwrap().push((threads, point.max_memory()));
            if need > point.max_memory() as f64 {
                point.fau().solve(point, 2.0)?;
            }
            Ok(vec![[need]])
        });
        table.unwrap()
    };
    let (alone, together) = (solved(1), solved(4));
    assert_eq!(alone.to_csv(), together.to_csv());
    let failed: Vec<_> =
        together.rows().filter(|row| row.failure().is_some()).map(|row| row["k"]).collect();
    assert_eq!(failed, [5000.0]);
    assert_eq!(
        shares.into_inner().unwrap()[4..],
        [(4, 250), (4, 250), (4, 250), (4, 250), (4, 1000), (4, 1000)]
    );
}

#[test]
fn points_come_from_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let listed = |text: &str| {
        let path = folder.path().join("points.csv");
        std::fs::write(&path, text).unwrap();
        Sweep::new().list_from(path, &model(BIRTH_DEATH))
    };
    let from_file =
        means(&listed("Values of k\r\n;k;g;note\r\n1;1,5;2;wild type\r\n2;3;0,25;\r\n").unwrap())
            .unwrap();
    let in_code = means(&Sweep::new().list(["k", "g"], [[1.5, 2.0], [3.0, 0.25]])).unwrap();
    assert_eq!(from_file.to_csv(), in_code.to_csv());
    for (text, cause) in [
        ("k,q\n1,2\n", "called `q`"),
        ("k,g\n1,\n", "line 2"),
        ("k\n", "no points"),
        ("k,k\n", "two columns"),
    ] {
        let error = listed(text).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("points.csv"), "{error}");
    }
}

#[test]
fn senseless_sweeps_are_refused() {
    let many = || (0..2000).map(f64::from);
    let one = || Sweep::new().vary("k", [1.0]);
    let cases = [
        (Sweep::new(), "something to vary"),
        (one().vary("g", []), "is empty"),
        (one().vary("k", [2.0]), "varied twice"),
        (one().vary("q", [2.0]), "no parameter"),
        (one().vary("g", [f64::NAN]), "NaN"),
        (one().list(["g", "A"], [[1.0]]), "a row of 1 values"),
        (one().vary("g", many()).vary("A", many()), "at most"),
        (one().threads(0), "at least 1"),
    ];
    for (sweep, cause) in cases {
        let error = means(&sweep).unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.message().contains(cause), "{error}");
    }
    for columns in [&["a", "b"][..], &["rows"], &["a\nb"]] {
        let error =
            one().solve(&model(BIRTH_DEATH), columns.iter().copied(), mean_at_2).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
    }
}
