//! A PACS that is down until it is switched on, takes only implicit VR, and answers what it is told to.

use super::pdu::{self, COMMAND, LAST, P_DATA};
use super::{IMPLICIT, Object, tags};
use socket2::{Domain, Socket, Type};
use std::io::{self, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::{Arc, Mutex};

/// Small, to show that the sender respects it.
const LONGEST_PDU: u32 = 4096;

#[derive(Default)]
struct State {
    answer: (u16, &'static str),
    received: Vec<Vec<u8>>,
}

pub struct Pacs {
    /// Bound from the start, so that nobody else takes the port while it refuses connections.
    socket: Socket,
    state: Arc<Mutex<State>>,
}

impl Pacs {
    pub fn down() -> Self {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
        Self { socket, state: Arc::default() }
    }

    pub fn port(&self) -> u16 {
        self.socket.local_addr().unwrap().as_socket().unwrap().port()
    }

    pub fn peer(&self) -> String {
        format!("PACS@127.0.0.1:{}", self.port())
    }

    pub fn switch_on(&self) {
        self.socket.listen(8).unwrap();
        let (socket, state) = (self.socket.try_clone().unwrap(), self.state.clone());
        std::thread::spawn(move || {
            while let Ok((stream, _)) = socket.accept() {
                serve(stream.into(), &state).ok();
            }
        });
    }

    pub fn answer_with(&self, status: u16, comment: &'static str) {
        self.state.lock().unwrap().answer = (status, comment);
    }

    /// Every data set, whatever the answer was.
    pub fn received(&self) -> Vec<Vec<u8>> {
        self.state.lock().unwrap().received.clone()
    }
}

impl Drop for Pacs {
    fn drop(&mut self) {
        self.socket.shutdown(std::net::Shutdown::Both).ok();
    }
}

fn serve(mut stream: TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let (_, request) = pdu::read(&mut stream)?;
    // Like some real ones, it names no transfer syntax when it refuses a context.
    let accept = |context: &[u8]| match pdu::items(&context[4..], 0x40)[0].strip_prefix(IMPLICIT.as_bytes()) {
        Some([] | [0]) => pdu::item(0x21, [vec![context[0], 0, 0, 0], pdu::item(0x40, IMPLICIT)].concat()),
        _ => pdu::item(0x21, [context[0], 0, 4, 0]),
    };
    let results: Vec<u8> = pdu::items(&request[pdu::FIXED_BYTES..], 0x20).into_iter().flat_map(accept).collect();
    stream.write_all(&pdu::association(pdu::ASSOCIATE_AC, &request[4..36], &results, LONGEST_PDU))?;
    let (context, command) = pdu::read_value(&mut stream, LONGEST_PDU)?;
    let (_, data_set) = pdu::read_value(&mut stream, LONGEST_PDU)?;
    let mut state = state.lock().unwrap();
    state.received.push(data_set);
    let response = Object::default()
        .short(tags::COMMAND_FIELD, 0x8001)
        .with(tags::MESSAGE_ID_BEING_RESPONDED_TO, pdu::field(&command, 0x0110))
        .short(tags::COMMAND_DATA_SET_TYPE, 0x0101)
        .short(tags::STATUS, state.answer.0)
        .with(tags::ERROR_COMMENT, state.answer.1);
    drop(state);
    stream.write_all(&pdu::pdu(P_DATA, &pdu::fragment(context, COMMAND | LAST, &pdu::command(response))))?;
    pdu::read(&mut stream)?;
    stream.write_all(&pdu::pdu(pdu::RELEASE_RP, &[0; 4]))
}
