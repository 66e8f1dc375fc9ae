//! MATLAB's `.mat` files: version 4, and the tagged format of versions 5 to 7.
//!
//! The crates for this format read no sparse matrix and set no limit on unpacking.

mod elements;
mod tagged;
mod version4;

use super::element::Numbers;
use crate::entries::Entries;
use crate::number::{Number, Part};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target};

/// MATLAB's own limit on the length of a name.
const LONGEST_NAME: usize = 2048;
/// No saved workspace has more variables and fields, and listing them takes memory.
const MOST_VARIABLES: usize = 20_000;

/// The chosen variable, or `None` if this is no MAT-file.
pub fn read<M: Target>(bytes: &[u8], options: &Options) -> Result<Option<Input<M>>, ReadError> {
    if tagged::is_tagged(bytes) {
        tagged::read(bytes, options).map(Some)
    } else if version4::is_version4(bytes) {
        version4::read(bytes, options).map(Some)
    } else {
        Ok(None)
    }
}

/// The values of a variable. All real parts are stored before the imaginary ones.
struct Parts<'a> {
    real: Numbers<'a>,
    imaginary: Option<Numbers<'a>>,
}

impl Parts<'_> {
    fn get<P: Part>(&self, place: usize) -> Result<Number<P>, ReadError> {
        let im = self.imaginary.map(|parts| parts.part(place)).transpose()?;
        Ok(Number::new(self.real.part(place)?, im.unwrap_or_default()))
    }

    /// The full matrix that these values fill, column after column.
    fn dense<M: Target>(&self, shape: Shape) -> Result<Input<M>, ReadError> {
        if self.real.len() != shape.entries() {
            return Err(damaged());
        }
        let mut matrix = Entries::zeros(shape)?;
        for place in 0..shape.entries() {
            matrix.set(place % shape.rows, place / shape.rows, self.get(place)?)?;
        }
        Ok(matrix.finish())
    }
}

/// A name, which ends at its first zero byte.
fn name(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&name[..name.len().min(LONGEST_NAME)]).into()
}

fn damaged() -> ReadError {
    ReadError::new("the MAT-file is damaged or cut short")
}

fn list<T>(variables: &mut Vec<(String, T)>, name: String, variable: T) -> Result<(), ReadError> {
    if variables.len() == MOST_VARIABLES {
        return Err(ReadError::new(format!(
            "the file has more variables than the limit of {MOST_VARIABLES}; save the matrix alone"
        )));
    }
    variables.push((name, variable));
    Ok(())
}
