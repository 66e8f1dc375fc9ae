//! Unitary bases and their order.
