//! What was typed into a form, what is wrong with it, and its fields drawn with both.

use std::collections::HashMap;

use axum::extract::{FromRequest, Query, Request};
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use maud::{Markup, Render, html};
use prost_types::FieldMask;
use tonic::Status;
use tonic_types::StatusExt;

use super::layout::{http_status, sentence};
use crate::format::hours;
use crate::proto::v1 as pb;

#[derive(Default, Clone)]
pub struct Form {
    values: HashMap<String, String>,
    /// Each with its field, which is empty for a fault of the whole form.
    faults: Vec<(String, String)>,
    status: Option<StatusCode>,
}

impl<S: Send + Sync> FromRequest<S> for Form {
    type Rejection = axum::extract::rejection::FormRejection;

    async fn from_request(request: Request, state: &S) -> Result<Self, Self::Rejection> {
        Ok(Self { values: axum::Form::from_request(request, state).await?.0, ..Self::default() })
    }
}

impl<const N: usize> From<[(&str, String); N]> for Form {
    fn from(values: [(&str, String); N]) -> Self {
        Self {
            values: values.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            ..Self::default()
        }
    }
}

impl Form {
    pub fn of_query(uri: &Uri) -> Self {
        Self {
            values: Query::try_from_uri(uri).map(|query| query.0).unwrap_or_default(),
            ..Self::default()
        }
    }

    /// Trimmed; empty if there is none.
    pub fn get(&self, name: &str) -> &str {
        self.values.get(name).map_or("", |value| value.trim())
    }

    /// With the line ends that were typed, not the ones that a browser sends.
    pub fn text(&self, name: &str) -> String {
        self.get(name).replace("\r\n", "\n")
    }

    pub fn is_set(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    /// Whether the field was sent at all. One that a page did not have is not one that was emptied.
    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// A time at which something ends. A browser's time field has no 24:00.
    pub fn end(&self, name: &str) -> String {
        if self.get(name) == "00:00" { "24:00".to_owned() } else { self.text(name) }
    }

    /// The values of the ticked boxes whose names start with `prefix`, in order.
    pub fn ticked(&self, prefix: &str) -> Vec<String> {
        let boxes = self.values.iter().filter(|(name, _)| name.starts_with(prefix));
        let mut values: Vec<String> = boxes.map(|(_, value)| value.clone()).collect();
        values.sort();
        values
    }

    /// Those in the field of that name, one run of days to a line. None if it has a fault.
    pub fn opening_hours(&mut self) -> Vec<pb::OpeningHours> {
        let lines = self.list("opening_hours", '\n');
        let hours: Result<Vec<_>, _> = lines.iter().map(|line| hours::parse(line)).collect();
        let hours = hours.map_err(|cause| self.fault("opening_hours", &cause)).unwrap_or_default();
        hours.concat().iter().map(Into::into).collect()
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.values.insert(name.to_owned(), value.to_string());
    }

    /// Zero if it is blank, or if it is no number, which is a fault.
    pub fn number(&mut self, name: &str) -> u32 {
        let number = Some(self.get(name)).filter(|text| !text.is_empty()).map_or(Ok(0), str::parse);
        number.unwrap_or_else(|_| {
            self.fault(name, "this must be a whole number");
            0
        })
    }

    /// The values of a field that has `divider` between them.
    pub fn list(&self, name: &str, divider: char) -> Vec<String> {
        self.get(name)
            .split(divider)
            .map(str::trim)
            .filter(|item| !item.is_empty())
            .map(str::to_owned)
            .collect()
    }

    /// The features in a field that has commas between them. One of the `known` that has a comma of
    /// its own stays whole.
    pub fn features<'k>(&self, known: impl IntoIterator<Item = &'k String>) -> Vec<String> {
        let mut typed = self.list("features", ',');
        for feature in known.into_iter().filter(|feature| feature.contains(',')) {
            let pieces: Vec<&str> =
                feature.split(',').map(str::trim).filter(|piece| !piece.is_empty()).collect();
            let spells_it = |run: &[String]| {
                run.iter().map(|piece| piece.to_lowercase()).eq(pieces.iter().copied())
            };
            if let Some(at) = typed.windows(pieces.len().max(1)).position(spells_it) {
                typed.splice(at..at + pieces.len(), [feature.clone()]);
            }
        }
        typed
    }

    /// Whether the user changed a field from `shown`. A one-line field loses line breaks by itself.
    pub fn differs(&self, shown: &Self, name: &str) -> bool {
        self.text(name) != shown.text(name)
            && self.get(name) != shown.get(name).replace(['\r', '\n'], "")
    }

    /// Notes the values of `names` as they are first shown, for something that has no etag.
    pub fn remembering(mut self, names: &[&str]) -> Self {
        for name in names {
            self.set(&format!("shown_{name}"), self.text(name));
        }
        self
    }

    /// Carries those values along unseen.
    pub fn remembered(&self, names: &[&str]) -> Markup {
        html! { @for name in names { (self.hidden(&format!("shown_{name}"))) } }
    }

    /// Those of `names` that the user changed from what was [first shown](Self::remembering).
    pub fn changed<'n>(&self, names: &[&'n str]) -> Vec<&'n str> {
        let is_changed =
            |name: &&str| self.has(name) && self.text(name) != self.text(&format!("shown_{name}"));
        names.iter().copied().filter(is_changed).collect()
    }

    pub fn fault(&mut self, name: &str, cause: &str) {
        self.faults.push((name.to_owned(), sentence(cause)));
        self.status.get_or_insert(StatusCode::BAD_REQUEST);
    }

    pub fn is_sound(&self) -> bool {
        self.faults.is_empty()
    }

    /// Puts a refusal beside the fields that it names, or else above the form.
    pub fn refuse(&mut self, status: &Status) {
        self.status = Some(http_status(status));
        let violations = status
            .get_details_bad_request()
            .map(|details| details.field_violations)
            .unwrap_or_default();
        for violation in &violations {
            let path = violation.field.split(['.', '[']);
            match path.into_iter().find(|part| self.has(part) && !["room", "id"].contains(part)) {
                Some(name) => self.fault(name, &violation.description),
                None => self.fault("", &format!("{}: {}", violation.field, violation.description)),
            }
        }
        if violations.is_empty() {
            self.fault("", status.message());
        }
    }

    /// Gives `page`, which shows this form, the status of what went wrong.
    pub fn answer(&self, page: Response) -> Response {
        (self.status.unwrap_or(StatusCode::OK), page).into_response()
    }

    /// The faults of the whole form, and an id that makes a double click one request.
    pub fn preamble(&self) -> Markup {
        html! {
            (self.problems())
            input type="hidden" name="request_id" value=(format!("{:032x}", fastrand::u128(..)));
        }
    }

    pub fn problems(&self) -> Markup {
        html! { @for (_, cause) in self.faults.iter().filter(|fault| fault.0.is_empty()) { p.problem role="alert" { (cause) } } }
    }

    /// The box that sends a form again with force, if this is one that was refused and `is_offered`.
    pub fn force(&self, is_offered: bool) -> Markup {
        html! { @if is_offered && !self.is_sound() {
            (self.field("force", "Do it even if meetings lose a place that was promised").kind("checkbox"))
        } }
    }

    pub fn hidden(&self, name: &str) -> Markup {
        html! { input type="hidden" name=(name) value=(self.get(name)); }
    }

    pub fn field<'a>(&'a self, name: &'a str, label: &'a str) -> Field<'a> {
        Field { form: self, name, label, kind: "text", hint: "", is_required: false, choices: &[] }
    }

    pub fn has_fault_in(&self, names: &[&str]) -> bool {
        self.faults.iter().any(|fault| names.contains(&fault.0.as_str()))
    }
}

pub struct Field<'a> {
    form: &'a Form,
    name: &'a str,
    label: &'a str,
    /// An input's type, or `textarea`, or `select`.
    kind: &'a str,
    hint: &'a str,
    is_required: bool,
    /// Values, each with its label: a select's options, or a text field's suggestions.
    choices: &'a [(&'a str, &'a str)],
}

impl<'a> Field<'a> {
    pub fn kind(self, kind: &'a str) -> Self {
        Self { kind, ..self }
    }

    pub fn hint(self, hint: &'a str) -> Self {
        Self { hint, ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn choices(self, choices: &'a [(&'a str, &'a str)]) -> Self {
        Self { choices, ..self }
    }
}

impl Render for Field<'_> {
    fn render(&self) -> Markup {
        let &Self { form, name, kind, .. } = self;
        let fault = form.faults.iter().find(|fault| fault.0 == name).map(|fault| &fault.1);
        let is_first_fault = form.faults.first().is_some_and(|fault| fault.0 == name);
        let (id, note, list) =
            (format!("field-{name}"), format!("note-{name}"), format!("choices-{name}"));
        let described = (fault.is_some() || !self.hint.is_empty()).then_some(&note);
        let invalid = fault.map(|_| "true");
        let value = form.get(name);
        html! {
            div.field.(kind) {
                label for=(id) { (self.label) }
                @match kind {
                    "textarea" => textarea id=(id) name=(name) rows="3" aria-describedby=[described] aria-invalid=[invalid] autofocus[is_first_fault] { (value) },
                    "select" => select id=(id) name=(name) aria-describedby=[described] aria-invalid=[invalid] autofocus[is_first_fault] {
                        @for (choice, label) in self.choices { option value=(choice) selected[*choice == value] { (label) } }
                    },
                    _ => {
                        input id=(id) name=(name) type=(kind) value=[(kind != "checkbox" && kind != "file").then_some(value)]
                            checked[kind == "checkbox" && form.is_set(name)] required[self.is_required]
                            min=[(kind == "number").then_some(0)] list=[(!self.choices.is_empty()).then_some(&list)]
                            aria-describedby=[described] aria-invalid=[invalid] autofocus[is_first_fault];
                        @if !self.choices.is_empty() {
                            datalist id=(list) { @for (choice, label) in self.choices { option value=(choice) { (label) } } }
                        }
                    }
                }
                @if let Some(fault) = fault { small.fault id=(note) { (fault) } }
                @else if !self.hint.is_empty() { small id=(note) { (self.hint) } }
            }
        }
    }
}

pub fn mask(fields: &[&str]) -> Option<FieldMask> {
    Some(FieldMask { paths: fields.iter().map(|&field| field.to_owned()).collect() })
}

/// A count as a field shows it: blank for zero.
pub fn blank_if_zero(count: u32) -> String {
    if count == 0 { String::new() } else { count.to_string() }
}
