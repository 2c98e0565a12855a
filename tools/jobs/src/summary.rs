//! Named figures, in the order in which they were first set.

use serde_json::{Map, Value};

/// Parameters and figures by name, in the order in which they were first set.
#[derive(Clone, Debug, Default)]
pub struct Summary(pub Map<String, Value>);

impl Summary {
    /// The entries of a JSON object, as `json!` makes one.
    pub(crate) fn of(object: Value) -> Self {
        let mut summary = Self::default();
        summary.set_all(object);
        summary
    }

    pub(crate) fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.to_owned(), value.into());
    }

    /// Sets the entries of a JSON object, or of another summary.
    pub(crate) fn set_all(&mut self, object: impl Into<Value>) {
        if let Value::Object(entries) = object.into() {
            self.0.extend(entries);
        }
    }

    /// Indented JSON, with a line end.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", Value::from(self.clone()))
    }
}

impl From<Summary> for Value {
    fn from(summary: Summary) -> Self {
        Self::Object(summary.0)
    }
}
