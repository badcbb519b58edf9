//! Protobuf JSON to the binary form, and back.
//!
//! A request is written out as it is read. A tree of its values could take a hundred times its
//! size, before it had been weighed. prost-reflect reads each single value, so the rules are its.

use std::fmt::{self, Write};

use prost::{Message, encoding};
use prost_reflect::{DynamicMessage, FieldDescriptor, MessageDescriptor, SerializeOptions};
use serde::de::value::MapDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde_json::Value;
use tonic::Status;

use crate::model::Invalid;
use crate::{book, plan};

/// The place of a fault that is in no one field.
pub const WHOLE: &str = "body";

/// With zeros and empty lists written out, as the command line has them.
pub fn write(descriptor: MessageDescriptor, binary: &[u8]) -> Result<Vec<u8>, Status> {
    let failed = |error: &dyn fmt::Display| {
        book::Error::Internal(format!("a reply has no JSON form: {error}"))
    };
    let message = DynamicMessage::decode(descriptor, binary).map_err(|error| failed(&error))?;
    let mut json = serde_json::Serializer::new(Vec::new());
    let options = SerializeOptions::new().skip_default_fields(false);
    message.serialize_with_options(&mut json, &options).map_err(|error| failed(&error))?;
    Ok(json.into_inner())
}

pub fn read(descriptor: MessageDescriptor, text: &[u8]) -> Result<Vec<u8>, Status> {
    if text.trim_ascii().is_empty() {
        return Err(Invalid::new(WHOLE, "it is empty; a request with no fields is {}").into());
    }
    let mut json = serde_json::Deserializer::from_slice(text);
    let mut path = String::new();
    let binary = json.deserialize_map(Fields { descriptor: &descriptor, path: &mut path });
    binary.and_then(|binary| json.end().map(|()| binary)).map_err(|error| {
        Invalid::new(path.strip_prefix('.').unwrap_or(WHOLE), error.to_string()).into()
    })
}

/// Reads with `step` added to `path`, where an error leaves it.
fn within<T, E>(
    path: &mut String,
    step: fmt::Arguments,
    read: impl FnOnce(&mut String) -> Result<T, E>,
) -> Result<T, E> {
    let length = path.len();
    let _ = path.write_fmt(step);
    let value = read(path)?;
    path.truncate(length);
    Ok(value)
}

/// Reads an object, and gives the encoded message.
struct Fields<'a> {
    descriptor: &'a MessageDescriptor,
    path: &'a mut String,
}

impl<'de> Visitor<'de> for Fields<'_> {
    type Value = Vec<u8>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Vec<u8>, A::Error> {
        let (mut out, mut seen, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(name) = input.next_key::<String>()? {
            let field = self.descriptor.get_field_by_json_name(&name);
            let Some(field) = field.or_else(|| self.descriptor.get_field_by_name(&name)) else {
                let name = &name[..name.floor_char_boundary(crate::limits::NAME_CHARS)];
                let fields: Vec<_> = self.descriptor.fields().collect();
                let known = fields.iter().map(FieldDescriptor::json_name);
                let _ = write!(self.path, ".{}", name.escape_debug());
                return Err(Error::custom(plan::Invalid::unknown("", "field", name, known)));
            };
            within(self.path, format_args!(".{}", field.name()), |path| {
                if seen.contains(&field.number()) {
                    return Err(Error::custom("the field is given twice"));
                }
                seen.push(field.number());
                let length = out.len();
                input.next_value_seed(Field {
                    field: &field,
                    is_element: false,
                    path,
                    out: &mut out,
                })?;
                if let Some(oneof) = field.containing_oneof().filter(|_| out.len() > length) {
                    if chosen.contains(&oneof) {
                        return Err(Error::custom(format!(
                            "this is a second {}; give one",
                            oneof.name()
                        )));
                    }
                    chosen.push(oneof);
                }
                Ok(())
            })?;
        }
        Ok(out)
    }
}

/// Reads a field's value, or one element of its list, and appends it to its message in `out`.
struct Field<'a> {
    field: &'a FieldDescriptor,
    is_element: bool,
    path: &'a mut String,
    out: &'a mut Vec<u8>,
}

impl Field<'_> {
    fn wants_list(&self) -> bool {
        self.field.is_list() && !self.is_element
    }

    fn single<E: Error>(self, value: Value) -> Result<(), E> {
        append(
            self.field,
            if self.is_element { Value::Array(vec![value]) } else { value },
            self.out,
        )
    }
}

/// Appends a message that has only `field`. In the binary form that adds to the one before.
fn append<E: Error>(field: &FieldDescriptor, value: Value, out: &mut Vec<u8>) -> Result<(), E> {
    let object =
        MapDeserializer::<_, serde_json::Error>::new([(field.json_name(), value)].into_iter());
    let message = DynamicMessage::deserialize(field.parent_message().clone(), object);
    message.map_err(E::custom)?.encode(out).map_err(E::custom)
}

fn is_written_as_string(message: &MessageDescriptor) -> bool {
    let name = message.full_name().strip_prefix("google.protobuf.");
    matches!(name, Some("FieldMask" | "Timestamp" | "Duration"))
}

/// A `FieldMask` of paths between commas. prost-reflect would refuse them in `snake_case`.
fn mask(paths: &str) -> Vec<u8> {
    let mut out = Vec::new();
    for path in paths.split(',').map(str::trim).filter(|path| !path.is_empty()) {
        let letters = path.chars().flat_map(|letter| {
            letter
                .is_ascii_uppercase()
                .then_some('_')
                .into_iter()
                .chain([letter.to_ascii_lowercase()])
        });
        encoding::string::encode(1, &letters.collect::<String>(), &mut out);
    }
    out
}

impl<'de> DeserializeSeed<'de> for Field<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Field<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self.field.kind().as_message() {
            _ if self.wants_list() => "a list",
            Some(message) if is_written_as_string(message) => "a string",
            Some(_) => "an object",
            None => "a single value",
        })
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        if self.is_element { Err(E::invalid_type(Unexpected::Unit, &self)) } else { Ok(()) }
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.single(value.into())
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.single(value.into())
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        self.single(value.into())
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        self.single(value.into())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        let kind = self.field.kind();
        let name = kind.as_message().map(MessageDescriptor::full_name);
        if name != Some("google.protobuf.FieldMask") || self.wants_list() {
            return self.single(text.into());
        }
        encoding::bytes::encode(self.field.number(), &mask(text), self.out);
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        if !self.wants_list() {
            return Err(Error::invalid_type(Unexpected::Other("a list"), &self));
        }
        let Self { field, path, out, .. } = self;
        for index in 0_usize.. {
            let element = within(path, format_args!("[{index}]"), |path| {
                input.next_element_seed(Field { field, is_element: true, path, out })
            });
            if element?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        let kind = self.field.kind();
        let object = kind.as_message().filter(|message| !is_written_as_string(message));
        let Some(descriptor) = object.filter(|_| !self.wants_list()) else {
            return Err(Error::invalid_type(Unexpected::Other("an object"), &self));
        };
        let Self { field, path, out, .. } = self;
        if !field.is_map() {
            let message = Fields { descriptor, path }.visit_map(input)?;
            encoding::bytes::encode(field.number(), &message, out);
            return Ok(());
        }
        let value = &descriptor.map_entry_value_field();
        while let Some(key) = input.next_key::<String>()? {
            let mut entry = Vec::new();
            within(path, format_args!("[\"{:.40}\"]", key), |path| {
                append(&descriptor.map_entry_key_field(), key.as_str().into(), &mut entry)?;
                input.next_value_seed(Field {
                    field: value,
                    is_element: false,
                    path,
                    out: &mut entry,
                })
            })?;
            encoding::bytes::encode(field.number(), &entry, out);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use prost::Name;

    use super::*;
    use crate::format::message;
    use crate::proto::plan::v1::Problem;
    use crate::proto::v1 as pb;

    fn parse<M: Name + Default>(text: &str) -> Result<M, Status> {
        read(message::descriptor::<M>(), text.as_bytes())
            .map(|binary| M::decode(&binary[..]).unwrap())
    }

    fn assert_reads_back<M: Name + Default + PartialEq + fmt::Debug>(sent: &M) {
        let json = write(message::descriptor::<M>(), &sent.encode_to_vec()).unwrap();
        assert_eq!(&parse::<M>(str::from_utf8(&json).unwrap()).unwrap(), sent);
    }

    #[test]
    fn maps_bytes_times_and_present_zeros_read_back() {
        let create_time = Some(prost_types::Timestamp { seconds: 2_246_000_000, nanos: 5_000 });
        let job = Some(pb::Job { score: Some(0.0), state: 2, create_time, ..Default::default() });
        let site_room_numbers = [("Oak".into(), 7), (String::new(), 0)].into();
        assert_reads_back(&pb::JobContent { job, site_room_numbers, ..Default::default() });
        assert_reads_back(&pb::DownloadJobResponse { data: vec![0, 255, 254] });
    }

    #[test]
    fn the_example_problem_of_every_planner_reads_back() {
        for kind in message::descriptor::<Problem>().fields() {
            let file = format!("{}/examples/{}.yaml", env!("CARGO_MANIFEST_DIR"), kind.name());
            let yaml = std::fs::read_to_string(file).unwrap();
            let example = message::parse_dynamic(kind.kind().as_message().unwrap(), &yaml).unwrap();
            let mut binary = Vec::new();
            encoding::bytes::encode(kind.number(), &example.encode_to_vec(), &mut binary);
            assert_reads_back(&Problem::decode(&binary[..]).unwrap());
        }
    }

    #[test]
    fn a_mask_is_a_string_of_paths_in_either_spelling() {
        let with =
            |mask| parse::<pb::UpdateMeetingRequest>(&format!(r#"{{"updateMask": {mask}}}"#));
        for mask in [r#""title,endDate""#, r#""title, end_date""#] {
            assert_eq!(with(mask).unwrap().update_mask.unwrap().paths, ["title", "end_date"]);
        }
        let refusal = with(r#"{"paths": ["title"]}"#).unwrap_err();
        assert!(refusal.message().contains("expected a string"), "{refusal}");
    }

    #[test]
    fn a_oneof_takes_one_field_and_any_number_of_nulls() {
        assert!(parse::<Problem>(r#"{"duties": null, "exams": {}}"#).is_ok());
        let twice = parse::<Problem>(r#"{"exams": {}, "duties": {}}"#).unwrap_err();
        assert!(twice.message().starts_with("duties: this is a second"), "{twice}");
    }
}
