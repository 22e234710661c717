//! The library's errors as the exceptions of `parsedb._errors`.

use parsedb_db::Error;
use pyo3::prelude::*;

mod python {
    use pyo3::import_exception;

    import_exception!(parsedb._errors, Error);
    import_exception!(parsedb._errors, GrammarError);
    import_exception!(parsedb._errors, InvalidError);
    import_exception!(parsedb._errors, LimitError);
    import_exception!(parsedb._errors, NotFoundError);
    import_exception!(parsedb._errors, NotTextError);
    import_exception!(parsedb._errors, RepositoryError);
    import_exception!(parsedb._errors, StoreError);
}

pub(crate) fn exception(error: Error) -> PyErr {
    let text = error.to_string();
    match error {
        Error::Grammar { name, line, column, message, .. } => {
            python::GrammarError::new_err((name, line, column, message))
        }
        Error::UnknownGrammar(_) | Error::UnknownVersion(_) | Error::Lost(_) => python::NotFoundError::new_err(text),
        Error::NotText(_) => python::NotTextError::new_err(text),
        Error::Invalid(_) => python::InvalidError::new_err(text),
        Error::Limit(_) => python::LimitError::new_err(text),
        Error::Repository(_) | Error::Forbidden(_) => python::RepositoryError::new_err(text),
        Error::Store(_) => python::StoreError::new_err(text),
        _ => python::Error::new_err(text),
    }
}

pub(crate) fn invalid(message: impl Into<String>) -> PyErr {
    exception(Error::Invalid(message.into()))
}
