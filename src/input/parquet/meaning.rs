//! What a column's physical values stand for, and how they are spelled as ids.

use std::fmt::Write;

use chrono::{DateTime, NaiveDate, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as PhysicalType};
use parquet::data_type::Int96;
use parquet::schema::types::ColumnDescriptor;

use crate::Result;
use crate::batch::{DataType, Texts};

const NANOS_PER_SECOND: i128 = 1_000_000_000;
const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;
const MILLISECOND: i128 = 1_000_000;
const MICROSECOND: i128 = 1_000;
const JULIAN_DAY_OF_1970: i128 = 2_440_588;
/// The digits of the widest decimal in use. A damaged footer may give any scale.
const MAX_SCALE: usize = 76;
const UUID_BYTES: usize = 16;

/// A `unit` is in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// The values themselves.
    Plain,
    Unsigned,
    Decimal {
        scale: usize,
    },
    HalfFloat,
    Uuid,
    Date,
    TimeOfDay {
        unit: i128,
    },
    Timestamp {
        unit: i128,
        is_utc: bool,
    },
    Text,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        match column.logical_type_ref() {
            Some(LogicalType::Float16) => Self::HalfFloat,
            Some(LogicalType::Uuid) => Self::Uuid,
            Some(LogicalType::Time(time)) => Self::TimeOfDay { unit: nanos_in(&time.unit) },
            Some(LogicalType::Timestamp(time)) => {
                Self::Timestamp { unit: nanos_in(&time.unit), is_utc: time.is_adjusted_to_u_t_c }
            }
            _ => Self::of_converted_type(column),
        }
    }

    /// Old writers give only this annotation.
    fn of_converted_type(column: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        match (column.converted_type(), column.physical_type()) {
            (UINT_8 | UINT_16 | UINT_32 | UINT_64, _) => Self::Unsigned,
            (DECIMAL, _) => Self::Decimal { scale: column.type_scale().max(0) as usize },
            (DATE, _) => Self::Date,
            (TIME_MILLIS, _) => Self::TimeOfDay { unit: MILLISECOND },
            (TIME_MICROS, _) => Self::TimeOfDay { unit: MICROSECOND },
            (TIMESTAMP_MILLIS, _) => Self::Timestamp { unit: MILLISECOND, is_utc: true },
            (TIMESTAMP_MICROS, _) => Self::Timestamp { unit: MICROSECOND, is_utc: true },
            (_, PhysicalType::INT96) => Self::Timestamp { unit: 1, is_utc: false },
            (_, PhysicalType::BYTE_ARRAY) => Self::Text,
            _ => Self::Plain,
        }
    }

    pub fn is_machine_integer(self) -> bool {
        matches!(self, Self::Plain | Self::Unsigned | Self::Decimal { scale: 0 })
    }

    /// The text of a number that no machine type holds exactly. Times are as in ISO 8601.
    pub fn spell_number(self, value: i128) -> String {
        let time = match self {
            Self::Decimal { scale } => return spell_decimal(value, scale),
            Self::Date => spell_date(value),
            Self::TimeOfDay { unit } => spell_time_of_day(value * unit),
            Self::Timestamp { unit, is_utc } => spell_timestamp(value * unit, is_utc),
            _ => return value.to_string(),
        };
        // The letter keeps a time beyond the calendar from passing for a weight.
        time.unwrap_or_else(|| format!("T{value}"))
    }

    pub fn push_bytes(self, bytes: &[u8], texts: &mut Texts) -> Result<()> {
        let spelled = match self {
            Self::Text if !bytes.contains(&0) && str::from_utf8(bytes).is_ok() => {
                return texts.push(bytes);
            }
            Self::Decimal { .. } => big_endian_integer(bytes).map(|value| self.spell_number(value)),
            Self::Uuid if bytes.len() == UUID_BYTES => Some(spell_uuid(bytes)),
            _ => None,
        };
        texts.push(spelled.unwrap_or_else(|| format!("0x{}", hex(bytes))).as_bytes())
    }
}

pub fn data_type(column: &ColumnDescriptor) -> DataType {
    use PhysicalType::*;
    match (Meaning::of(column), column.physical_type()) {
        (Meaning::Text | Meaning::Uuid, _) => DataType::Text,
        (Meaning::Date | Meaning::TimeOfDay { .. } | Meaning::Timestamp { .. }, _) => {
            DataType::Other
        }
        (Meaning::Decimal { .. } | Meaning::HalfFloat, _) | (_, FLOAT | DOUBLE) => DataType::Float,
        (_, INT32 | INT64) => DataType::Integer,
        _ => DataType::Other,
    }
}

/// The nanoseconds since 1970. The library's own conversion wraps outside 1677 to 2262.
pub fn int96_nanos(time: &Int96) -> i128 {
    let words = time.data();
    let nanos_of_day = i128::from(words[1]) << 32 | i128::from(words[0]);
    let days = i128::from(words[2] as i32) - JULIAN_DAY_OF_1970;
    days * NANOS_PER_DAY + nanos_of_day
}

fn nanos_in(unit: &TimeUnit) -> i128 {
    match unit {
        TimeUnit::MILLIS => MILLISECOND,
        TimeUnit::MICROS => MICROSECOND,
        TimeUnit::NANOS => 1,
    }
}

/// Two's complement, with the most significant byte first. `None` if it does not fit.
fn big_endian_integer(bytes: &[u8]) -> Option<i128> {
    let sign = i128::from(*bytes.first()? as i8) >> 7;
    bytes.iter().try_fold(sign, |value, &byte| Some(value.checked_mul(256)? | i128::from(byte)))
}

/// All digits but the fraction's trailing zeros, so that 7.00 is the id 7.
fn spell_decimal(value: i128, scale: usize) -> String {
    if scale > MAX_SCALE {
        return format!("{value}e-{scale}");
    }
    let sign = if value < 0 { "-" } else { "" };
    let digits = format!("{:0width$}", value.unsigned_abs(), width = scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

fn spell_date(days: i128) -> Option<String> {
    Some(NaiveDate::from_epoch_days(days.try_into().ok()?)?.to_string())
}

fn spell_time_of_day(nanos: i128) -> Option<String> {
    let seconds = nanos.div_euclid(NANOS_PER_SECOND).try_into().ok()?;
    let fraction = nanos.rem_euclid(NANOS_PER_SECOND) as u32;
    Some(NaiveTime::from_num_seconds_from_midnight_opt(seconds, fraction)?.to_string())
}

fn spell_timestamp(nanos: i128, is_utc: bool) -> Option<String> {
    let seconds = nanos.div_euclid(NANOS_PER_SECOND).try_into().ok()?;
    let fraction = nanos.rem_euclid(NANOS_PER_SECOND) as u32;
    let time = DateTime::from_timestamp(seconds, fraction)?.naive_utc();
    let zone = if is_utc { "Z" } else { "" };
    Some(format!("{}T{}{zone}", time.date(), time.time()))
}

fn spell_uuid(bytes: &[u8]) -> String {
    [0..4, 4..6, 6..8, 8..10, 10..UUID_BYTES].map(|group| hex(&bytes[group])).join("-")
}

fn hex(bytes: &[u8]) -> String {
    let mut digits = String::with_capacity(2 * bytes.len());
    for byte in bytes {
        write!(digits, "{byte:02x}").expect("a string takes any text");
    }
    digits
}
