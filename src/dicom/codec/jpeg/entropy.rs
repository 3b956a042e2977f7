//! Huffman-coded bits (T.81 annexes C and F.2.2).

pub type Decoded<T> = Result<T, &'static str>;

/// Indexed by the next 16 bits: the code's length, or 0 if there is none, and its symbol.
pub struct Huffman(Vec<(u8, u8)>);

impl Huffman {
    /// Reads one table of a DHT segment, and returns what follows it.
    pub fn read(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (counts, mut rest) = bytes.split_at_checked(16)?;
        let mut table = Vec::with_capacity(1 << 16);
        for (length, &count) in (1..=16).zip(counts) {
            let symbols;
            (symbols, rest) = rest.split_at_checked(count.into())?;
            for &symbol in symbols {
                let filled = table.len() + (1 << (16 - length));
                (filled <= 1 << 16).then(|| table.resize(filled, (length, symbol)))?;
            }
        }
        table.resize(1 << 16, (0, 0));
        Some((Self(table), rest))
    }
}

pub struct Bits<'a> {
    rest: &'a [u8],
    /// The next bits, from the top down.
    window: u64,
    available: u32,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, window: 0, available: 0 }
    }

    fn refill(&mut self) {
        while self.available <= 56 {
            let (byte, used) = match *self.rest {
                [0xFF, 0, ..] => (0xFF, 2),
                [] | [0xFF, ..] => return,
                [byte, ..] => (byte, 1),
            };
            self.rest = &self.rest[used..];
            self.window |= u64::from(byte) << (56 - self.available);
            self.available += 8;
        }
    }

    fn consume(&mut self, count: u32) -> Decoded<()> {
        self.available = self.available.checked_sub(count).ok_or("the frame is cut short")?;
        self.window <<= count;
        Ok(())
    }

    pub fn symbol(&mut self, table: &Huffman) -> Decoded<u8> {
        if self.available < 32 {
            self.refill();
        }
        match table.0[(self.window >> 48) as usize] {
            (0, _) => Err("it holds a code that its tables lack"),
            (length, symbol) => self.consume(length.into()).map(|()| symbol),
        }
    }

    /// The signed number of `size` bits that follows a symbol.
    pub fn value(&mut self, size: u8) -> Decoded<i32> {
        match size {
            0 => Ok(0),
            1..=15 => {
                let bits = (self.window >> (64 - size)) as i32;
                self.consume(size.into())?;
                Ok(if bits >> (size - 1) == 0 { bits - (1 << size) + 1 } else { bits })
            }
            // H.1.2.2: this size has one value, so no bits follow.
            16 => Ok(32768),
            _ => Err("it holds an impossible value"),
        }
    }

    /// Steps over the marker that ends restart interval number `interval`.
    pub fn restart(&mut self, interval: usize) -> Decoded<()> {
        self.refill();
        let fill = self.rest.iter().take_while(|&&byte| byte == 0xFF).count();
        match self.rest.get(fill) {
            Some(&marker) if fill > 0 && marker == 0xD0 + (interval % 8) as u8 => {
                *self = Self::new(&self.rest[fill + 1..]);
                Ok(())
            }
            _ => Err("a restart marker is missing"),
        }
    }
}
