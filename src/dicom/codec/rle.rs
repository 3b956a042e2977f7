//! RLE Lossless (PS3.5 annex G). Our own, because the library's indexes unchecked offsets.

use super::Format;

const HEADER_BYTES: usize = 64;

pub fn decode(encoded: &[u8], format: &Format) -> Result<Vec<u32>, String> {
    let header = encoded.get(..HEADER_BYTES).ok_or("its header is cut short")?;
    let header: Vec<usize> = header.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word) as usize).collect();
    let sample_bytes = format.bits_allocated.div_ceil(8);
    let segments = format.samples * sample_bytes;
    if header[0] != segments {
        return Err(format!("it has {} segments where {segments} are needed", header[0]));
    }
    let pixels = format.rows * format.columns;
    let mut values = Vec::new();
    for segment in 0..segments {
        let end = if segment + 1 < segments { header[segment + 2] } else { encoded.len() };
        let runs = encoded.get(header[segment + 1]..end).ok_or("a segment lies outside the frame")?;
        let bytes = expand(runs, pixels).ok_or("a segment is cut short")?;
        values.resize(format.values(), 0);
        // A sample's segments come most significant byte first.
        let samples = values.iter_mut().skip(segment / sample_bytes).step_by(format.samples);
        samples.zip(bytes).for_each(|(value, byte)| *value = *value << 8 | u32::from(byte));
    }
    format.align(&mut values);
    Ok(values)
}

fn expand(mut runs: &[u8], count: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() < count {
        let (&control, rest) = runs.split_first()?;
        runs = match usize::from(control) {
            128 => rest,
            literal @ ..128 => {
                let (copied, rest) = rest.split_at((literal + 1).min(rest.len()));
                bytes.extend(copied);
                rest
            }
            repeat => {
                bytes.resize(bytes.len() + 257 - repeat, *rest.first()?);
                &rest[1..]
            }
        };
    }
    Some(bytes)
}
