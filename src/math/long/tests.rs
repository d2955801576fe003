//! Holds [`Long`] to identities and to the definition of rounding.

use super::{Long, two_to};

const SAMPLES: [f64; 8] = [1e-9, 0.001, 0.3, 0.75, 1.0, 2.5, 77.7, 700.0];

fn assert_close(found: Long, expected: Long) {
    let error = ((found - expected) / expected).nearest().abs();
    assert!(error < two_to(-220), "{} is off by {error:e}", expected.nearest());
}

#[test]
fn functions_undo_each_other() {
    for x in SAMPLES.map(Long::from) {
        assert_close(x / 7.0 * 7.0, x);
        assert_close(x.sqrt() * x.sqrt(), x);
        assert_close(x.ln().exp(), x);
        assert_close(x.exp() * (-x).exp(), Long::whole(1));
    }
}

#[test]
fn angles_are_those_of_known_triangles() {
    let (one, sixth) = (Long::whole(1), Long::half_pi() / 3.0);
    assert_close(sixth.sin_past(0), 0.5.into());
    assert_close(sixth.sin_past(3), -Long::from(0.75).sqrt());
    assert_close(Long::half_pi().scale(-1).sin_past(1), Long::from(0.5).sqrt());
    assert_close(one.atan2(-Long::whole(3).sqrt()), sixth * 5.0);
    // Machin's formula.
    assert_close(one.atan2(5.0.into()) * 8.0 - one.atan2(239.0.into()) * 2.0, Long::half_pi());
}

#[test]
fn rounds_to_nearest_and_ties_to_even() {
    let (tie, speck) = (Long::whole(1) + two_to(-53), two_to(-200));
    assert_eq!([tie - speck, tie, tie + speck].map(Long::nearest), [1.0, 1.0, 1.0_f64.next_up()]);
    let tie = Long::whole(3).scale(-1075);
    assert_eq!([tie - tie * speck, tie, -tie].map(Long::nearest), [5e-324, 1e-323, -1e-323]);
    for x in [0.0, 5e-324, -0.1, 1.0_f64.next_down(), f64::MAX] {
        assert_eq!((Long::from(x) / 3.0 * 3.0).nearest(), x);
    }
}
