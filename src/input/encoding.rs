//! Bytes as text, in whichever encoding they are.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Problem;

pub(crate) type Encoding = &'static encoding_rs::Encoding;

/// The bytes from which a code page is judged, from the first that is not ASCII.
const SAMPLE_BYTES: usize = 1 << 16;

/// By any of its usual names, such as `shift_jis` or `cp1251`.
pub(crate) fn named(label: &str) -> Result<Encoding, Problem> {
    let usual = match label.trim().to_lowercase().replace('_', "-").as_str() {
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        "latin-1" => "latin1".to_owned(),
        "utf-8-sig" => "utf-8".to_owned(),
        other => other.to_owned(),
    };
    encoding_rs::Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
        let fix = "give one such as \"utf-8\", \"windows-1251\", \"shift_jis\" or \"gbk\"";
        Problem::new(format!("there is no encoding {label:?}"), fix)
    })
}

/// A byte-order mark, or else the zero bytes of UTF-16, or else the likeliest of UTF-8 and the code pages.
pub(super) fn detect(bytes: &[u8]) -> Encoding {
    match (encoding_rs::Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => code_page(bytes),
    }
}

/// A few damaged bytes do not make a file one of another encoding.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if str::from_utf8(bytes).is_ok() {
        return true;
    }
    let whole = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    let broken = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    whole > 2 * broken
}

fn code_page(bytes: &[u8]) -> Encoding {
    // A lone accent or currency sign is too little to judge by, and is most often Western.
    if bytes.iter().filter(|byte| !byte.is_ascii()).count() == 1 {
        return WINDOWS_1252;
    }
    let end = bytes.len().min(encoding_rs::Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_pages_are_told_apart() {
        for (label, text) in [
            ("cp1252", "Zeit;Zählerstand [€]"),
            ("cp1251", "Время;Нагрузка, кВт"),
            ("cp932", "受渡日,時刻コード,システムプライス"),
            ("gbk", "日期,时间,用电量"),
        ] {
            let (bytes, ..) = named(label).unwrap().encode(text);
            assert_eq!(detect(&bytes).decode(&bytes).0, text);
        }
    }

    #[test]
    fn a_damaged_byte_leaves_utf8_as_it_is() {
        assert_eq!(detect(&["Север и Юг".as_bytes(), b"\xff"].concat()), UTF_8);
    }
}
