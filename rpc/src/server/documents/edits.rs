//! Opening and editing documents, and the state that both answer with. It knows no thread.

use std::num::NonZero;

use parsedb_db::ide::Snapshot;
use parsedb_db::{Hash, Unit, Version};
use parsedb_proto::v1::{self, open_document_request::Content};
use prost::Message;
use tonic::Code;

use super::ranges::{self, Place};
use super::{Documents, queries};
use crate::places::Locator;
use crate::server::tree;
use crate::wire::{self, Wire, missing};
use crate::{Error, GrammarChoice, MAX_TEXT_BYTES, local};

const MAX_VIEWPORT_BYTES: u32 = 32 << 10;
/// What a state may take of the 4 MiB that clients accept.
const MAX_STATE_BYTES: usize = (4 << 20) - 1024;

/// A document's name and version, as a stream's previous batch left them.
pub(super) type Previous = Option<(String, String)>;

impl Documents {
    pub(super) fn open(&self, request: v1::OpenDocumentRequest) -> Result<v1::DocumentState, Error> {
        let (name, wanted) = (&request.name, Wanted::decode(request.unit, request.viewport)?);
        let open = |version| match request.scratch {
            true => self.workspace.open_scratch(name, version),
            false => self.workspace.open(name, version),
        };
        let snapshot = match request.content.ok_or_else(|| missing("content"))? {
            Content::Parse(v1::ParseRequest { grammar, text }) => {
                self.workspace.check_room(name, text.len() as u64)?;
                let grammar = local::choose_for(&self.db, &GrammarChoice::required(grammar, "parse.grammar")?, &text)?;
                open(self.db.parse(&grammar, text)?)
            }
            Content::Version(hash) => open(self.db.version(Hash::decode(hash)?)?),
            Content::Number(_) if request.scratch => {
                return Err(Error::invalid(
                    "a scratch document is opened by its text or its hash, and not by a number",
                ));
            }
            Content::Number(number) => self.workspace.reopen(name, (number > 0).then_some(number)),
        }?;
        self.workspace.keep_versions(name, NonZero::new(request.kept_versions.into()))?;
        Ok(wanted.state(&snapshot))
    }

    pub(super) fn edit(&self, request: v1::EditDocumentRequest) -> Result<v1::DocumentState, Error> {
        let (base, wanted) = (Hash::decode(request.base)?, Wanted::decode(request.unit, request.viewport)?);
        let snapshot = self.workspace.edit_with(&request.name, base, |text| {
            request.edits.iter().enumerate().try_fold(text.clone(), |text, (index, edit)| {
                let refuse = |code, cause: String| Error::new(code, format!("edits[{index}]: {cause}"));
                let range = ranges::exact(edit.range, wanted.unit, &text)
                    .map_err(|cause| refuse(Code::InvalidArgument, cause.to_string()))?;
                let too_long = || format!("a text may have at most {MAX_TEXT_BYTES} bytes");
                text.replace(range, &edit.text).ok_or_else(|| refuse(Code::ResourceExhausted, too_long()))
            })
        })?;
        Ok(wanted.state(&snapshot))
    }

    /// Applies a stream's batch, whose base may be the result of the one before.
    pub(super) fn edit_after(
        &self,
        previous: Previous,
        request: v1::StreamEditsRequest,
    ) -> Result<(Previous, v1::DocumentState), Error> {
        let mut batch = request.batch.ok_or_else(|| missing("batch"))?;
        if batch.base.is_empty() {
            let cause = "the batch has no base, and the stream's previous message did not edit this document";
            let previous = previous.filter(|(name, _)| *name == batch.name);
            (_, batch.base) = previous.ok_or_else(|| Error::new(Code::Aborted, cause))?;
        }
        let (name, state) = (batch.name.clone(), self.edit(batch)?);
        Ok((state.version.as_ref().map(|version| (name, version.hash.clone())), state))
    }
}

/// What a state should hold. It is checked before the document changes, and cannot fail after.
struct Wanted {
    unit: Unit,
    viewport: Option<([Place; 2], v1::Viewport)>,
}

impl Wanted {
    fn decode(unit: i32, viewport: Option<v1::Viewport>) -> Result<Self, Error> {
        let unit = Unit::decode(unit)?;
        let viewport = viewport.map(|viewport| Place::ends(viewport.range, unit).map(|ends| (ends, viewport)));
        Ok(Self { unit, viewport: viewport.transpose().map_err(|cause| Error::invalid(format!("viewport: {cause}")))? })
    }

    fn state(&self, snapshot: &Snapshot) -> v1::DocumentState {
        let version = snapshot.version();
        let mut state = v1::DocumentState {
            version: Some(wire::version(version, self.unit)),
            number: snapshot.number().unwrap_or_default(),
            work: Some(version.work().encode()),
            view: None,
        };
        if let Some((ends, viewport)) = &self.viewport {
            let view = self.view(version, *ends, viewport, MAX_STATE_BYTES.saturating_sub(state.encoded_len()));
            state.view = Some(
                view.unwrap_or_else(|cause| v1::View { refusal: Some(cause.into_refusal()), ..Default::default() }),
            );
        }
        state
    }

    /// It asks the version and not the snapshot: the cost is bounded, and each batch is owed its view.
    fn view(
        &self,
        version: &Version,
        ends: [Place; 2],
        viewport: &v1::Viewport,
        room: usize,
    ) -> Result<v1::View, Error> {
        let [start, end] = ends.map(|place| place.clamped(version.text()));
        let range = start..end.clamp(start, start + MAX_VIEWPORT_BYTES);
        let mut locator = Locator::new(version.text(), self.unit);
        let mut view = v1::View { span: Some(locator.span(&range).encode()), ..Default::default() };
        if viewport.highlights {
            let found = version.highlights(range.clone())?;
            view.highlights = found.iter().map(|found| queries::highlight(found, &mut locator)).collect();
        }
        let mut bytes = view.encoded_len();
        if viewport.tree {
            let whole = view.tree.insert(v1::GetTreeResponse::default());
            let locator = (self.unit != Unit::Char).then_some(&mut locator);
            // It stops early only for want of room, which is reported below.
            let _ = tree::flatten(&version.tree_in(range)?, locator, |piece| {
                bytes += piece.encoded_len();
                whole.kinds.extend(piece.kinds);
                whole.elements.extend(piece.elements);
                if bytes > room { Err(std::io::ErrorKind::OutOfMemory.into()) } else { Ok(()) }
            });
        }
        let cause = "the viewport is too large for one message; ask GetTree or GetHighlights for it";
        if bytes > room { Err(Error::new(Code::ResourceExhausted, cause)) } else { Ok(view) }
    }
}
