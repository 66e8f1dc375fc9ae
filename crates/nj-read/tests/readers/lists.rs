//! Triplets and edges.

use nj_read::Layout;

use crate::{assert_error, assert_reads, assert_refuses, complex, notes, read_with, real_entries};

const SPARSE: [f64; 9] = [1.5, 0.0, 0.0, 0.0, 0.0, -3.0, 0.0, 4.5, 0.0];

fn laid_out(text: &str, layout: Layout) -> Vec<f64> {
    real_entries(read_with(text, |options| options.layout = Some(layout)))
}

#[test]
fn a_header_or_a_title_shows_a_list() {
    for text in [
        "i,j,x\n1,1,1.5\n3,2,4.5\n2,3,-3",
        ",row,col,data\n0,0,0,1.5\n1,2,1,4.5\n2,1,2,-3",
        "value;column;row\n1,5;1;1\n4,5;2;3\n-3;3;2",
        "# i j value\n1e0 1e0 1.5\n3e0 2e0 4.5\n2e0 3e0 -3",
        "\"i\" \"j\" \"x\"\n\"1\" 1 1 1\n\"2\" 3 2 4.5\n\"3\" 2 3 -3\n\"4\" 1 1 1/2",
        "3 x 3 sparse Matrix of class \"dgCMatrix\", with 3 entries\n  i j x\n1 1 1 1.5\n2 3 2 4.5\n3 2 3 -3",
        "<Sparse array of dtype 'float64'\n\twith 3 stored elements and shape (3, 3)>\n  Coords\tValues\n  (0, 0)\t1.5\n  (2, 1)\t4.5\n  (1, 2)\t-3",
        "A =\nCompressed Column Sparse (rows = 3, cols = 3, nnz = 3 [33%])\n (1, 1) -> 1.5\n (3, 2) -> 4.5\n (2, 3) -> -3",
        "Source,Target,Flow\nx,x,1.5\nNew York,b,-3\nb,New York,4.5",
        "from to weight\n205 30 4.5\n7 7 1.5\n30 205 -3",
        ",,0\na,a,1.5\nb,c,-3\nc,b,4.5",
    ] {
        assert_reads(text, &SPARSE);
        assert!(notes(text).contains("read as a list"), "{text}");
    }
    assert!(notes("from,to\nOslo,oslo\noslo,Oslo").contains("taken for two nodes"));
    assert_reads("from,to\na,b\nb,a", &[0.0, 1.0, 1.0, 0.0]);
    assert_reads("row col re im\n1 1 2 3", &complex([(2.0, 3.0)]));
}

#[test]
fn the_names_of_dense_columns_show_no_list() {
    for header in [
        "i,j,k",
        "u,v,w",
        "x,y,z",
        "var1,var2,var3",
        "node1,node2,node3",
        "# from 1 to 3",
    ] {
        assert_reads(
            format!("{header}\n1,1,2\n3,2,4\n2,3,5"),
            &[1, 1, 2, 3, 2, 4, 2, 3, 5].map(f64::from),
        );
    }
}

#[test]
fn a_heading_above_a_dense_table_shows_no_list() {
    for heading in [
        "From,To,\n,a,b",
        "# row col value",
        "# 2 x 2 sparse double matrix (2 nonzeros)",
    ] {
        let rows = if heading.starts_with('#') {
            "1,2\n3,4"
        } else {
            "a,1,2\nb,3,4"
        };
        assert_reads(format!("{heading}\n{rows}"), &[1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn three_bare_triplets_need_the_option() {
    let text = "1 1 1.5\n3 2 4.5\n2 3 -3";
    assert_refuses(text, Some(1), "--layout dense or --layout triplets");
    assert_eq!(laid_out(text, Layout::Triplets), SPARSE);
    assert_eq!(
        laid_out(text, Layout::Dense),
        [1.0, 1.0, 1.5, 3.0, 2.0, 4.5, 2.0, 3.0, -3.0]
    );
    assert_refuses(
        "0e0 0e0 1.5\n1e0 2e0 4.5\n2e0 1e0 -3e0",
        Some(1),
        "--layout dense",
    );
    assert!(notes("3.0 2.0 4.5\n1.0 1.0 1.5\n2.0 3.0 -3.0").contains("--layout triplets"));
    assert!(notes("1 2 3.5\n4 5 6.5\n7 8 9.5").contains("--layout triplets"));
    assert_eq!(notes("1 0 0.5\n0 1 0.5\n0 0 1"), "");
    assert_eq!(notes("1 2 3\n2 1 4\n3 3 5"), "");
}

#[test]
fn the_option_reads_a_list_without_a_header() {
    assert_eq!(
        laid_out("(1,1) 1.5\n(3,2) 4.5\n(2,3) -3", Layout::Triplets),
        SPARSE
    );
    assert_eq!(
        laid_out("one two flow\na a 1.5\nb c -3\nc b 4.5", Layout::Edges),
        SPARSE
    );
    assert_eq!(laid_out("a,b\nb,b", Layout::Edges), [0.0, 1.0, 0.0, 1.0]);
    let padded = read_with("row,col,value\n1,1,5", |options| options.size = Some(2));
    assert_eq!(real_entries(padded), [5.0, 0.0, 0.0, 0.0]);
    let sized = read_with("2 2 1\n1 1 5", |options| {
        options.layout = Some(Layout::Triplets)
    });
    assert_error(sized, "--header-rows 1 --size 2");
    assert_error(
        read_with("1 2\n3 4", |options| options.symmetric = true),
        "--symmetric is for a list",
    );
}

#[test]
fn one_triangle_may_stand_for_both() {
    for (text, layout) in [
        ("i,j,x\n1,1,2\n1,2,3", Layout::Triplets),
        ("from,to,weight\na,a,2\na,b,3", Layout::Edges),
    ] {
        assert_refuses(text, None, "--symmetric");
        assert_eq!(laid_out(text, layout), [2.0, 3.0, 0.0, 0.0]);
        assert_eq!(
            real_entries(read_with(text, |options| options.symmetric = true)),
            [2.0, 3.0, 3.0, 0.0]
        );
    }
    let title = "2 x 2 sparse Matrix of class \"dsCMatrix\", with 1 entries";
    assert_reads(format!("{title}\n i j x\n1 1 2 3"), &[0.0, 3.0, 3.0, 0.0]);
    assert_refuses(
        format!("{}\n i j x\n1 1 2 3", title.replace("dsC", "dtC")),
        Some(1),
        "0 or 1",
    );
}

#[test]
fn faults_of_a_list_are_named() {
    for (text, line, cause) in [
        ("i,j,x\n1,1,2\n1,l,3", 3, "`l` is not an index"),
        ("i,j,x\n1,1,2\n1.5,1,3", 3, "`1.5` is not an index"),
        ("i,j,x\n1,2,3\n1,1\n2,1,3", 3, "calls for 3 cells"),
        ("i,j,x\n1,1,NA", 2, "missing value"),
        (
            "source,target,type,weight\na,b,Undirected,1",
            1,
            "columns beside",
        ),
        ("from,to\n1,2\n2,1.0", 3, "one node or two"),
        (
            "Compressed Column Sparse (rows = 2, cols = 2, nnz = 2 [50%])\n(1, 1) -> 1",
            1,
            "declares 2 entries",
        ),
        (
            "Compressed Column Sparse (rows = 2, cols = 2, nnz = 1 [25%])\n(3, 1) -> 1",
            2,
            "out of range",
        ),
        ("  (0, 1)\t2.0\n  (1, 0)\t3.0", 2, "--layout triplets"),
        ("1 1 2\n1 2 3\n2 1 4\n2 2 5", 4, "--layout triplets"),
        ("a b 2\nb a 3", 2, "--layout edges"),
    ] {
        assert_refuses(text, Some(line), cause);
    }
    assert_refuses("i,j,x\n1,1e18,2", None, "--max-order");
}
