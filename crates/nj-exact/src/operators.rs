//! The forms of the operators that follow from the others.

/// Adds `+`, `−` and `·` of values to those of references, and the negative of a reference.
macro_rules! by_value {
    ($number:ty) => {
        crate::operators::by_value!($number, Add add, Sub sub, Mul mul);

        impl Neg for &$number {
            type Output = $number;

            fn neg(self) -> $number {
                -self.clone()
            }
        }
    };
    ($number:ty, $($operator:ident $method:ident),*) => {$(
        impl $operator for $number {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                (&self).$method(&other)
            }
        }
    )*};
}

pub(crate) use by_value;
