//! Sizes as people write them.

/// Each is 1024 times the one before it.
const PREFIXES: [&str; 5] = ["", "K", "M", "G", "T"];

/// Parses a size such as `512M` or `1.5GiB`. All units are binary. The error says what to give.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = PREFIXES.iter().position(|known| *known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as u64)
        }
        _ => Err("give a size such as 512M or 2G".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary() {
        assert_eq!(
            ["512M", "1.5g", "2GiB", "64 kB", "100"].map(parse_size),
            [512 << 20, 3 << 29, 2 << 30, 64 << 10, 100].map(Ok)
        );
        assert!(["", "G", "-1G", "0", "12X", "inf"].map(parse_size).iter().all(Result::is_err));
    }
}
