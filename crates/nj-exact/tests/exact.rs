//! Exact numbers against plain fractions of big integers, and against Rust's own reading of floats.

use ndarray::array;
use nj_exact::ExactErrorKind::*;
use nj_exact::{BigInt, ExactMatrix, ExactNumber, MAX_DIGITS, MAX_EXPONENT, Rational};
use num_complex::{Complex, Complex64};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use twofloat::TwoFloat;

/// A numerator and a positive denominator, in any terms.
type Fraction = (BigInt, BigInt);

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

fn digits(random: &mut Random, longest: usize) -> String {
    let length = random.random_range(1..=longest);
    let digit = |place| char::from(random.random_range(b'0' + u8::from(place == 0)..=b'9'));
    (0..length).map(digit).collect()
}

/// Short and long decimals and fractions, read from text, each with its value.
fn samples(count: usize) -> Vec<(Rational, Fraction)> {
    let mut random = Random::seed_from_u64(1);
    let sample = |k: usize| {
        let longest = [2, 19, 19, 90][k % 4];
        let above = format!(
            "{}{}",
            ["", "-"][random.random_range(0..2)],
            digits(&mut random, longest)
        );
        let below = if k.is_multiple_of(3) {
            digits(&mut random, longest)
        } else {
            "1".into()
        };
        let range = [3, 30, 350, 30, 3][k % 5];
        let exponent: i32 = random.random_range(-range..=range);
        let power = |k: i32| BigInt::from(10).pow(k.max(0) as u32);
        let [n, d] = [&above, &below].map(|text| text.parse::<BigInt>().unwrap());
        (
            number(&format!("{above}e{exponent}/{below}")),
            (n * power(exponent), d * power(-exponent)),
        )
    };
    (0..count).map(sample).collect()
}

fn shifted((n, d): &Fraction, bits: i64) -> Fraction {
    (n << bits.max(0), d << (-bits).max(0))
}

#[track_caller]
fn assert_is(x: &Rational, (n, d): Fraction) {
    let (above, below) = x.to_fraction();
    assert_eq!(&above * &d, &below * &n, "{x}");
    assert!(above.bits() <= x.fraction_bits()[0] && below.bits() <= x.fraction_bits()[1]);
    assert_eq!(x.is_integer(), &n % &d == BigInt::ZERO);
    let rebuilt = Rational::new(n, d).unwrap();
    assert_eq!((x, x.stable_hash(1)), (&rebuilt, rebuilt.stable_hash(1)));
}

#[test]
fn arithmetic_is_exact_and_equal_numbers_are_equal() {
    for pair in samples(1500).windows(2) {
        let [(x, (a, b)), (y, (c, d))] = pair else {
            unreachable!()
        };
        assert_is(x, (a.clone(), b.clone()));
        assert_is(&(x + y), (a * d + c * b, b * d));
        assert_is(&(x - y), (a * d - c * b, b * d));
        assert_is(&(x * y), (a * c, b * d));
        assert_eq!(&(x * y).checked_div(y).unwrap(), x);
        assert_eq!(x + &-x, Rational::ZERO);
        assert_eq!(&number(&x.to_string()), x);
        assert_eq!(x == y, x.stable_hash(0) == y.stable_hash(0));
    }
}

#[test]
fn long_common_factors_cancel() {
    let [common, n, d] = [7, 3, 11].map(|base| BigInt::from(base).pow(3000));
    let x = Rational::new(&n * &common, &d * &common).unwrap();
    assert_eq!(x.to_fraction(), (n, d));
}

#[test]
fn fixed_points_are_nearest_and_exponents_are_within_one() {
    for (x, fraction) in samples(1500) {
        let exponent = x.rough_exponent().unwrap();
        let (n, d) = shifted(&fraction, 1 - exponent);
        assert!(n.magnitude() >= d.magnitude() && n.magnitude() < (d * 8_u8).magnitude());
        for bits in [-4, -3, -2, -1, 0, 70, 500].map(|bits| bits - exponent) {
            let ((integer, is_exact), (n, d)) = (x.fixed_point(bits), shifted(&fraction, bits));
            let twice_error: BigInt = (integer * &d - n) * 2;
            assert!(twice_error.magnitude() <= d.magnitude());
            assert_eq!(is_exact, twice_error == BigInt::ZERO);
        }
    }
    let ties = ["0.5", "1.5", "-2.5"].map(|text| number(text).fixed_point(0).0);
    assert_eq!(ties, [0, 2, -2].map(BigInt::from));
}

#[test]
fn three_words_have_150_bits() {
    let mut count = 0;
    for (x, (n, d)) in samples(4000) {
        let Some(words) = x.three_words() else {
            continue;
        };
        let sum = words
            .iter()
            .fold(Rational::ZERO, |sum, &word| sum + word.try_into().unwrap());
        let (above, below) = sum.to_fraction();
        assert!(
            ((above * d - &n * &below) << 150_u8).magnitude() <= (n * below).magnitude(),
            "{x}"
        );
        assert!(
            words
                .windows(2)
                .all(|pair| pair[1].abs() <= pair[0].abs() * f64::EPSILON),
            "{x}"
        );
        count += 1;
    }
    assert!(count > 2500);
    assert_eq!(
        Rational::try_from(0.1).unwrap().three_words(),
        Some([0.1, 0.0, 0.0])
    );
}

#[test]
fn residues_solve_the_congruence() {
    for (x, _) in samples(600) {
        let (n, d) = x.to_fraction();
        for prime in [2, 3, 5, 7, 2_097_169, 4_294_967_291_u32] {
            match x.residue(prime) {
                Some(r) => assert!(r < prime && (&d * r - &n) % prime == BigInt::ZERO),
                None => assert_eq!(&d % prime, BigInt::ZERO),
            }
        }
    }
}

#[test]
fn decimals_round_as_rust_reads_them() {
    let mut random = Random::seed_from_u64(2);
    let edges = [
        "0",
        "9007199254740993",
        "9007199254740995",
        "9007199254740991.5",
        "1e23",
        "1e-400",
        "-1e400",
        "2.4703282292062327e-324",
        "2.4703282292062328e-324",
        "1.797693134862315807e308",
        "1.797693134862315808e308",
    ];
    let generated = (0..6000).map(|_| {
        format!(
            "-{}e{}",
            digits(&mut random, 25),
            random.random_range(-350..310)
        )
    });
    for text in generated.chain(edges.map(String::from)) {
        let (x, nearest) = (number(&text), text.parse::<f64>().unwrap());
        assert_eq!(x.to_f64().to_bits(), nearest.to_bits(), "{text}");
        assert_eq!(
            x.as_double().is_some(),
            Rational::try_from(nearest) == Ok(x),
            "{text}"
        );
    }
}

#[test]
fn floats_are_taken_as_they_are_and_ties_go_to_even() {
    let mut random = Random::seed_from_u64(3);
    let generated = (0..1000).map(|_| f64::from_bits(random.random()));
    for x in generated
        .chain([0.0, 5e-324, f64::MIN_POSITIVE, -f64::MAX])
        .filter(|x| x.is_finite())
    {
        let exact = Rational::try_from(x).unwrap();
        assert_eq!(exact, number(&format!("{x:.770e}")));
        assert_eq!((exact.as_double(), exact.to_f64()), (Some(x), x));
        let tie = (exact + x.next_up().try_into().unwrap()).times_power_of_two(-1);
        let even = if x.to_bits() & 1 == 0 { x } else { x.next_up() };
        assert_eq!((tie.as_double(), tie.to_f64()), (None, even));
    }
    assert_eq!(
        Rational::try_from(-1e-45_f32),
        Rational::from_binary(-1, -149)
    );
    let two_words = TwoFloat::new_add(1.0, 0.5_f64.powi(100));
    assert_eq!(
        Rational::try_from(two_words),
        Rational::from_binary((1_i128 << 100) + 1, -100)
    );
    assert_eq!(
        Rational::from(i128::MIN),
        Rational::from_binary(-1, 127).unwrap()
    );
}

#[test]
fn what_is_no_number_or_beyond_the_limits_is_refused() {
    let too_long = "1".repeat(MAX_DIGITS + 1);
    for (kind, texts) in [
        (
            Malformed,
            &[
                "", ".", "-", "e5", "1e", "1e+", "1 2", "--1", "1/2/3", "sqrt(2)", "nan", "(1)",
                "1+2", "é",
            ][..],
        ),
        (ZeroDenominator, &["1/0", "0/0.0"]),
        (
            ExponentOutOfRange,
            &[
                "1e999999999",
                "10e100000",
                "0.1e-100000",
                "1e-99999999999999999999",
                "1e90000/1e-90000",
            ],
        ),
        (TooManyDigits, &[&too_long]),
    ] {
        for text in texts {
            assert_eq!(
                text.parse::<ExactNumber>().map_err(|e| e.kind()),
                Err(kind),
                "{text}"
            );
        }
    }
    assert_eq!(
        Rational::from_binary(1, i64::MIN),
        Err(ExponentOutOfRange.into())
    );
    assert_eq!(
        Rational::try_from(BigInt::from(3) << 400_000),
        Err(TooManyDigits.into())
    );
    assert_eq!(number("0e999999999999"), Rational::ZERO);
    for exponent in [-MAX_EXPONENT, MAX_EXPONENT] {
        let longest = number(&format!("9.{}e{exponent}", "9".repeat(MAX_DIGITS - 1)));
        assert!(
            ExactMatrix::from_array(&array![[longest, number(&format!("1e{exponent}"))]]).is_ok()
        );
    }
}

#[test]
fn complex_text_reads_back() {
    for (text, shown) in [
        ("i", "0+1i"),
        ("-2.5e-1j", "0-0.25i"),
        ("(1e+2-j)", "100-1i"),
        (" 2/6 + 1e-30i", "1/3+1e-30i"),
    ] {
        let z: ExactNumber = text.parse().unwrap();
        assert_eq!((z.to_string(), shown.parse()), (shown.into(), Ok(z)));
    }
}

#[test]
fn matrices_know_their_structure_and_name_a_bad_entry() {
    let mut a = ExactMatrix::from_array(&array![["1", "0.5i"], ["-1/2i", "2"]]).unwrap();
    assert!(a.is_hermitian() && !a.is_real());
    assert_eq!(
        a.select(&[1], &[1, 0]).to_c64(),
        array![[2.0.into(), -0.5 * Complex64::I]]
    );
    a.set(0, 1, 0.into()).unwrap();
    assert!(!a.is_hermitian());
    a.set(1, 0, Complex::new(0, 0).try_into().unwrap()).unwrap();
    assert_eq!(a, ExactMatrix::from_array(&array![[1, 0], [0, 2]]).unwrap());

    let error = ExactMatrix::from_array(&array![[1.0, f64::NAN]]).unwrap_err();
    assert_eq!(error.to_string(), "entry [0, 1] is not a finite number");
    let grown = number("1e90000") + number("1e-90000");
    assert_eq!(a.set(0, 0, grown.into()).unwrap_err().kind(), TooManyDigits);
    assert_eq!(
        ExactMatrix::zeros(1 << 31, 1 << 31),
        Err(OutOfMemory.into())
    );
    assert_eq!(size_of::<Rational>(), 32);
}
