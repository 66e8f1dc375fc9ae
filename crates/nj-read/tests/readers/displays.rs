//! Displays in blocks of columns, R's sparse displays, and Octave's saved variables.

use crate::{assert_error, assert_reads, assert_refuses, complex, real_entries, select};

#[test]
fn blocks_of_labelled_columns_are_joined() {
    for text in [
        "     [,1] [,2]\n[1,] 1 2\n[2,] 4 5\n[3,] 7 8\n     [,3]\n[1,] 3\n[2,] 6\n[3,] 9",
        "   0  1  \\\n0  1  2\n1  4  5\n2  7  8\n\n   2\n0  3\n1  6\n2  9\n\n[3 rows x 3 columns]",
        "   to\nfrom c a\n a 3 1\n b 6 4\n c 9 7\n   to\nfrom b\n a 2\n b 5\n c 8",
        "to 1 0 \\\nfrom\n0 2 1\n1 5 4\n2 8 7\nto 2\nfrom\n0 3\n1 6\n2 9",
        " Lake C  Lake A \\\nLake A 3 1\nLake B 6 4\nLake C 9 7\n Lake B\nLake A 2\nLake B 5\nLake C 8",
    ] {
        assert_reads(text, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]);
    }
    assert_reads(
        "     [,1]\n[1,] 1+ 2i\n[2,] 3-10i\n     [,2]\n[1,] 0+0i\n[2,] 4+1i",
        &complex([(1.0, 2.0), (0.0, 0.0), (3.0, -10.0), (4.0, 1.0)]),
    );
    assert_refuses(" a\nx 1\ny 2\n b\nw 3\ny 4", Some(2), "`x` is not a number");
}

#[test]
fn the_dots_and_ones_of_r_are_numbers_only_under_its_title() {
    let title = "3 x 3 sparse Matrix of class \"dtCMatrix\"";
    let empty_edge = "\n\n[1,] . . .\n[2,] . 2 3\n[3,] . . 4";
    assert_reads(
        format!("{title}{empty_edge}"),
        &[0, 0, 0, 0, 2, 3, 0, 0, 4].map(f64::from),
    );
    assert_reads(
        format!("{title} (unitriangular)\n[1,] I 5 .\n[2,] . I .\n[3,] . . I"),
        &[1, 5, 0, 0, 1, 0, 0, 0, 1].map(f64::from),
    );
    assert_refuses(
        format!("{title}\n[1,] 1 .\n[2,] . 2"),
        Some(1),
        "declares 3 x 3",
    );
    assert_refuses("1 .\n2 3", Some(1), "not a number");
}

#[test]
fn a_permutation_follows_its_orientation() {
    let file = |orient| {
        format!("# name: P\n# type: permutation matrix\n# size: 3\n# orient: {orient}\n3\n1\n2")
    };
    assert_reads(file('c'), &[0, 1, 0, 0, 0, 1, 1, 0, 0].map(f64::from));
    assert_reads(file('r'), &[0, 0, 1, 1, 0, 0, 0, 1, 0].map(f64::from));
}

#[test]
fn one_of_several_saved_variables_is_selected() {
    let text = "# name: k\n# type: scalar\n7\n\n# name: t\n# type: string\n# elements: 1\n# length: 2\nhi\n\
        # name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n";
    assert_refuses(text, None, "--select with one of `k`, `A`");
    assert_eq!(real_entries(select(text, "A")), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(real_entries(select(text, "k")), [7.0]);
    assert_error(select("1 2\n3 4", "A"), "without a name");
}
