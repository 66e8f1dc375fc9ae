//! The paper's Algorithm 1 as it is printed: an oracle, and the baseline for speed.

use nj_gallery::c64;

/// One step for each of `pivots` on the column-major `n`×`n` matrices `a` and `v`.
pub fn steps(n: usize, a: &mut [c64], v: &mut [c64], pivots: &[(usize, usize)]) {
    let at = |i: usize, j: usize| i + n * j;
    for &(p, q) in pivots {
        let (a_pq, a_qp) = (a[at(p, q)], a[at(q, p)]);
        let d = a[at(q, q)] - a[at(p, p)];
        let root = (d * d + 4.0 * a_qp * a_pq).sqrt();
        if (a_pq == c64::ZERO && a_qp == c64::ZERO) || root == c64::ZERO {
            continue;
        }
        let s = if (d + root).norm() > (d - root).norm() {
            root
        } else {
            -root
        };
        let (x, y) = (2.0 * a_pq / (d + s), -a_qp / s);
        let t = 1.0 + x * y;
        a[at(p, p)] -= x * a_qp;
        a[at(q, q)] += x * a_qp;
        (a[at(p, q)], a[at(q, p)]) = (c64::ZERO, c64::ZERO);
        for i in (0..n).filter(|&i| i != p && i != q) {
            let (a_pi, a_qi) = (a[at(p, i)], a[at(q, i)]);
            (a[at(p, i)], a[at(q, i)]) = (a_pi - x * a_qi, t * a_qi - y * a_pi);
            let (a_ip, a_iq) = (a[at(i, p)], a[at(i, q)]);
            (a[at(i, p)], a[at(i, q)]) = (t * a_ip + y * a_iq, a_iq + x * a_ip);
        }
        for i in 0..n {
            let v_iq = v[at(i, q)] + x * v[at(i, p)];
            v[at(i, p)] += y * v_iq;
            v[at(i, q)] = v_iq;
        }
    }
}
