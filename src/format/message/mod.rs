//! Any protobuf message as JSON or YAML.

mod read;

use std::sync::LazyLock;

use prost::Name;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor, SerializeOptions};

use crate::plan::Invalid;

pub use read::{parse_dynamic, scalar};

static POOL: LazyLock<DescriptorPool> = LazyLock::new(|| {
    DescriptorPool::decode(crate::proto::DESCRIPTORS).expect("the build wrote sound descriptors")
});

/// # Panics
/// If `M` was not generated from `proto/`, which no input can bring about.
pub fn descriptor<M: Name>() -> MessageDescriptor {
    POOL.get_message_by_name(&M::full_name()).expect("every message comes from proto/")
}

/// What the gRPC method at `path` takes.
pub fn request_of(path: &str) -> Option<MessageDescriptor> {
    let (service, name) = path.strip_prefix('/')?.split_once('/')?;
    let method = POOL.get_service_by_name(service)?.methods().find(|method| method.name() == name);
    Some(method?.input())
}

/// The message in a form that can be walked field by field.
pub fn reflect<M: Name>(message: &M) -> DynamicMessage {
    DynamicMessage::decode(descriptor::<M>(), message.encode_to_vec().as_slice())
        .expect("a message matches its own descriptor")
}

/// Undoes [`reflect`].
pub fn typed<M: Name + Default>(message: &DynamicMessage) -> Result<M, Invalid> {
    message.transcode_to().map_err(|error| Invalid::new("", error))
}

/// Reads JSON or YAML, with fields named in either `snake_case` or `lowerCamelCase`.
pub fn parse<M: Name + Default>(text: &str) -> Result<M, Invalid> {
    typed(&parse_dynamic(&descriptor::<M>(), text)?)
}

/// Protobuf JSON, with zeros and empty lists written out so that scripts can rely on them.
pub fn to_json<M: Name>(message: &M) -> String {
    format!("{:#}", to_value(&reflect(message), false))
}

/// [`to_json`] on one line, for a stream.
pub fn to_json_line<M: Name>(message: &M) -> String {
    to_value(&reflect(message), false).to_string()
}

/// JSON as a person would write a problem: in `snake_case`, with defaults left out.
pub fn to_problem_json<M: Name>(message: &M) -> String {
    format!("{:#}", to_value(&reflect(message), true))
}

/// [`to_problem_json`] as YAML for a person to add to, with a line for each entry of a list.
pub fn to_problem_yaml<M: Name>(message: &M) -> String {
    yaml(&to_value(&reflect(message), true))
}

/// The problem of whichever kind `wrapper` holds, as the file that a person would write.
pub fn respell_problem<M: Name>(wrapper: &M, as_json: bool) -> String {
    let wrapper = to_value(&reflect(wrapper), true);
    let problem = wrapper.as_object().and_then(|kinds| kinds.values().next()).unwrap_or(&wrapper);
    if as_json { format!("{problem:#}\n") } else { yaml(problem) }
}

fn yaml(problem: &serde_json::Value) -> String {
    let fields =
        problem.as_object().into_iter().flatten().map(|(name, value)| match value.as_array() {
            Some(entries) => entries
                .iter()
                .fold(format!("{name}:\n"), |text, entry| text + "  - " + &flow(entry) + "\n"),
            None => format!("{name}: {}\n", flow(value)),
        });
    fields.collect()
}

/// YAML's flow style, which takes JSON's scalars and lists as they are.
fn flow(value: &serde_json::Value) -> String {
    let Some(fields) = value.as_object() else { return value.to_string() };
    let fields: Vec<_> =
        fields.iter().map(|(name, value)| format!("{name}: {}", flow(value))).collect();
    format!("{{{}}}", fields.join(", "))
}

fn to_value(message: &DynamicMessage, terse: bool) -> serde_json::Value {
    let options = SerializeOptions::new().use_proto_field_name(terse).skip_default_fields(terse);
    // Only a timestamp or a duration out of range has no JSON form.
    let value = message.serialize_with_options(serde_json::value::Serializer, &options);
    value.unwrap_or_else(|error| serde_json::json!({ "error": error.to_string() }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::pb::{MeetingsProblem, Plan, Report, Solution, Status};

    fn error(text: &str) -> String {
        parse::<MeetingsProblem>(text).unwrap_err().to_string()
    }

    #[test]
    fn json_and_yaml_give_the_same_message() {
        let json =
            r#"{"allowUnscheduled": true, "meetings": [{"id": 7, "length": "2"}], "people": null}"#;
        let expected = parse::<MeetingsProblem>(json).unwrap();
        assert_eq!((&*expected.meetings[0].id, expected.meetings[0].length), ("7", 2));
        for yaml in [
            "allow_unscheduled: true\npeople:\nmeetings:\n  - id: 7\n    length: 2\n",
            "{allow_unscheduled: true, meetings: [{id: 7, length: 2}]}",
        ] {
            assert_eq!(parse::<MeetingsProblem>(yaml).unwrap(), expected);
        }
    }

    #[test]
    fn yaml_ids_that_look_like_other_things_stay_as_written() {
        let problem: MeetingsProblem =
            parse("people: [{id: 007, unavailable: [1.10, no, 09:30]}]").unwrap();
        assert_eq!(problem.people[0].id, "007");
        assert_eq!(problem.people[0].unavailable, ["1.10", "no", "09:30"]);
    }

    #[test]
    fn an_unknown_field_is_placed_and_the_nearest_suggested() {
        for text in
            ["{\"meetings\": [{},\n{\"atendees\": []}]}", "meetings: [{},\n {atendees: []}]"]
        {
            let error = error(text);
            assert!(error.starts_with("meetings[1]: unknown field \"atendees\""), "{error}");
            assert!(error.contains("did you mean \"attendees\"") && error.contains("line 2"));
        }
    }

    #[test]
    fn wrong_values_are_placed() {
        for (text, expected) in [
            (r#"{"meetings": [{"length": -1}]}"#, "meetings[0].length: -1 is not a whole number"),
            (r#"{"meetings": [{"length": 1.5}]}"#, "meetings[0].length: 1.5 is not a whole number"),
            (r#"{"meetings": {}}"#, "meetings: "),
            (r#"{"people": [], "people": []}"#, "the field \"people\" is given twice"),
            (r#"{"people": [{"id": "a"}"#, "people[1]: EOF"),
            (r#"{"people": [{"id": 1.10}]}"#, "people[0].id: 1.1 is a number; put it in quotes"),
            (" \n", "the file is empty"),
        ] {
            assert!(error(text).starts_with(expected), "{}", error(text));
        }
        assert!(parse::<Report>(r#"{"score": "NaN"}"#).is_err());
    }

    #[test]
    fn enums_numbers_and_oneofs_follow_protobuf_json() {
        let solution: Solution = parse(r#"{"status": 2, "work": "1e3"}"#).unwrap();
        assert_eq!((solution.status(), solution.work), (Status::Feasible, 1000));
        assert!(parse::<Solution>(r#"{"status": 9}"#).is_err());
        assert!(parse::<Plan>(r#"{"exams": {}, "duties": null}"#).is_ok());
        let twice = parse::<Plan>(r#"{"exams": {}, "duties": {}}"#).unwrap_err();
        assert!(twice.cause.starts_with(r#""duties" is a second kind"#), "{twice}");
    }

    #[test]
    fn written_json_and_yaml_read_back() {
        let mut report = Report::maximizing();
        report.breach("clash", "a \"b\"");
        for json in [
            to_json(&report),
            to_json_line(&report),
            to_problem_json(&report),
            to_problem_yaml(&report),
        ] {
            assert_eq!(parse::<Report>(&json).unwrap(), report);
        }
    }
}
