//! The course of one survey.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::books::{Blank, Books, Guest, Source};
use super::candidate::{Candidate, Claim, Form};
use super::examine::Scene;
use super::halt::{Halt, Newcomer};
use super::roster::Roster;
use super::siblings::{Kin, Query, Sibling};
use super::state::{CLOCK_SLACK, Setting, Survey};
use super::surroundings::Surroundings;
use crate::follow::disk::fingerprint::Fingerprint;
use crate::follow::disk::log_file::{self, FileId, LogFile, Stamp, folder_of, name_of};
use crate::follow::disk::names::{self, Likeness};
use crate::follow::error::FollowError;
use crate::follow::saved::ledger::{Ledger, Role};

const MAX_BLANKS: usize = 4;
/// How many of a link's targets are searched for files already known.
const MAX_TARGETS: usize = 4;
const MAX_SCHEMES: usize = 4;

/// The books as they should be now, if the folders prove to have held still.
pub struct Draft {
    pub books: Books,
    /// A generation whose file has gone where no survey looks.
    pub out_of_sight: Option<u64>,
    query: Query,
    siblings: Vec<Sibling>,
    /// Set if it has given a generation up.
    lost: Option<Lost>,
}

/// Generations that are in no file in sight, and the files that were tried for them.
struct Lost {
    contents: Vec<Fingerprint>,
    born_since: u64,
    tried: Vec<(PathBuf, FileId)>,
}

impl Draft {
    /// How many files it holds open that `old` does not.
    pub fn newly_open(&self, old: &Books) -> usize {
        self.books
            .files()
            .filter(|file| !old.files().any(|held| Arc::ptr_eq(file, held)))
            .count()
    }

    /// Lists the files again, which must be at a later moment. The surveys of many logs share that.
    pub fn confirm(&self, around: &mut Surroundings) -> Result<(), Halt> {
        // Folders are listed one by one, so a file on its way to another may have been in neither.
        if let Some(lost) = &self.lost
            && !around
                .lookalikes(&lost.contents, lost.born_since)?
                .iter()
                .all(|file| lost.tried.contains(file))
        {
            return Err(Halt::Unsettled);
        }
        let siblings = self.query.list(around)?;
        self.query
            .agree(&self.siblings, &siblings)
            .then_some(())
            .ok_or(Halt::Unsettled)
    }
}

/// The followed path as the survey first saw it.
struct Outset {
    target: PathBuf,
    folder: Option<Stamp>,
    setting: Setting,
    current: Option<Candidate>,
    guest: Option<Guest>,
    /// How much the path's name is like that of another log's rotated file.
    contested: Likeness,
}

pub fn survey(books: &Books, scene: &mut Scene<'_>) -> Result<Draft, Halt> {
    let old = &*books.ledger;
    let outset = Outset::take(old, scene)?;
    let mut query = query_for(books, &outset, &scene.around.roster);
    let (mut strangers, mut learned) = (None, 0);
    // Each turn but the last widens the view: by content, or by a scheme that it has learned.
    let (mut survey, siblings) = loop {
        let siblings = query.list(scene.around)?;
        let in_view = [
            strangers.as_deref().unwrap_or_default(),
            siblings.as_slice(),
        ]
        .concat();
        let mut survey = begin(books, &outset, &in_view, scene)?;
        survey.recognise()?;
        survey.find_copies()?;
        if strangers.is_none()
            && !strangers
                .insert(find_strangers(&survey, &outset, &siblings, scene)?)
                .is_empty()
        {
            continue;
        }
        match survey.new_scheme(&query.targets, &query.schemes) {
            Some(scheme) if learned < MAX_SCHEMES => query.schemes.insert(0, scheme),
            _ => break (survey, siblings),
        }
        learned += 1;
    };
    outset.ask_others(&survey, scene)?;
    survey.adopt()?;
    survey.find_sources(scene.room)?;
    if !outset.still_stands(&old.path)? {
        return Err(Halt::Unsettled);
    }

    let out_of_sight = survey.out_of_sight();
    let mut lost = None;
    if out_of_sight.is_some() || !survey.losses.is_empty() {
        let (contents, born_since) = (
            survey.missing.clone(),
            old.listed_at.saturating_sub(CLOCK_SLACK),
        );
        lost = Some(Lost {
            tried: scene.around.lookalikes(&contents, born_since)?,
            contents,
            born_since,
        });
    }
    let books = survey.into_books(outset.guest.clone(), |ledger| {
        ledger.targets.clone_from(&query.targets);
        ledger.schemes = query.schemes.iter().take(MAX_SCHEMES).cloned().collect();
        ledger.scope = Some(scene.around.selection.scope());
        outset.record(ledger);
        // A folder is stamped at every save of a checkpoint in it, which is no reason to save again.
        if ledger != old {
            ledger.listed_at = outset.folder.map_or(0, |folder| folder.modified);
        }
    });
    Ok(Draft {
        books,
        out_of_sight,
        query,
        siblings,
        lost,
    })
}

impl Outset {
    fn take(old: &Ledger, scene: &Scene<'_>) -> Result<Self, Halt> {
        let target = log_file::resolve(&old.path);
        let folder = fs::metadata(folder_of(&target))
            .ok()
            .as_ref()
            .map(Stamp::of);
        let packed_name = scene.by_glob && names::is_packed(name_of(&target));
        let (mut current, mut guest) = (None, None);
        if let Some(file) = LogFile::open(&old.path).map_err(Halt::Unavailable)? {
            let mut file = Candidate::of_open(Arc::new(file), packed_name)?;
            file.place = Some(target.clone());
            guest = scene.guest(&file, old)?;
            current = Some(file);
        }
        let setting = match old.targets.first() {
            None => Setting::First,
            Some(last) if *last != target => Setting::Retargeted,
            Some(_) if old.folder != folder.map(|folder| folder.id) => Setting::Moved,
            Some(_) => Setting::Same,
        };
        let claimants = scene.around.claimants(&target);
        let others = claimants
            .iter()
            .filter(|claimant| claimant.log != scene.log);
        let contested = others
            .map(|claimant| claimant.likeness)
            .max()
            .unwrap_or(Likeness::None);
        Ok(Self {
            target,
            folder,
            setting,
            current,
            guest,
            contested,
        })
    }

    /// The file at the path, unless it is another log's, or is empty and may become so.
    fn own_file(&self) -> Option<&Candidate> {
        let may_become_copy =
            self.contested > Likeness::Loose || names::is_packed(name_of(&self.target));
        let current = self.current.as_ref().filter(|_| self.guest.is_none());
        current.filter(|current| !(current.is_empty() && may_become_copy))
    }

    /// Stops the survey if the file at the path is new, and may be another log's copy or archive.
    fn ask_others(&self, survey: &Survey<'_>, scene: &Scene<'_>) -> Result<(), Halt> {
        let current = survey.current.map(|index| &survey.candidates[index]);
        let Some(new) = current.filter(|current| current.claim == Claim::Free) else {
            return Ok(());
        };
        if new.unfinished
            && scene
                .unpacker
                .borrow_mut()
                .is_awaited(new.id, new.size, scene.now)
        {
            return Err(Halt::Unsettled);
        }
        let is_archive = new.form != Form::Plain;
        let may_be_contested = self.contested > Likeness::None
            || (is_archive && !scene.around.selection.sole)
            || !scene.around.roster.claimants_afar(&self.target).is_empty();
        if may_be_contested && scene.vetted != Some(new.id) {
            return Err(Halt::Contested(Box::new(Newcomer {
                id: new.id,
                seen: new.seen.clone(),
                is_archive,
            })));
        }
        Ok(())
    }

    /// Appends are harmless, except the first: a copy of it would pass for a generation.
    fn still_stands(&self, path: &Path) -> Result<bool, Halt> {
        let same_file = match (&self.current, log_file::inspect(path)?) {
            (Some(before), Some(now)) => {
                now.id == before.id
                    && (before.size > 0 || now.length == 0)
                    && (before.is_gzip() || before.seen.fits(&*before.open()?)?)
            }
            (before, now) => before.is_none() && now.is_none(),
        };
        Ok(same_file && log_file::resolve(path) == self.target)
    }

    fn record(&self, ledger: &mut Ledger) {
        ledger.folder = self.folder.map(|folder| folder.id);
        ledger.current = self.own_file().map(|current| current.id);
        if let Some(current) = self.own_file() {
            ledger.horizon = current.modified.min(log_file::wall_clock());
        }
    }
}

fn query_for(books: &Books, outset: &Outset, roster: &Roster) -> Query {
    let old = &*books.ledger;
    let others = old.targets.iter().filter(|other| **other != outset.target);
    let is_deleted = |id| {
        books
            .sources
            .iter()
            .any(|source| source.id == id && source.deleted)
    };
    let copies = old
        .bystanders
        .iter()
        .filter(|bystander| matches!(bystander.role, Role::CopyOf(_)));
    let known = old
        .cursors
        .iter()
        .map(|cursor| cursor.id)
        .chain(copies.map(|copy| copy.id))
        .chain(old.current);
    Query {
        targets: [&outset.target]
            .into_iter()
            .chain(others)
            .take(MAX_TARGETS)
            .cloned()
            .collect(),
        retargeted: outset.setting == Setting::Retargeted,
        // A link and its target may both be followed, and then the other log may have begun it.
        was_blank: old
            .current
            .is_some_and(|id| old.cursor_of(id).is_none() && roster.owner(id).is_none()),
        schemes: old.schemes.clone(),
        known: known.filter(|&id| !is_deleted(id)).collect(),
    }
}

fn begin<'a>(
    books: &'a Books,
    outset: &Outset,
    siblings: &[Sibling],
    scene: &Scene<'a>,
) -> Result<Survey<'a>, Halt> {
    let old = &*books.ledger;
    let current_id = outset.own_file().map(|current| current.id);
    // An archive at the path is judged once: its original may be gone by a second look.
    let is_packed_guest = matches!(outset.guest, Some(Guest::PackedFrom(..)));
    let packed_guest = outset
        .current
        .as_ref()
        .filter(|_| is_packed_guest)
        .map(|guest| guest.id);
    let mut listed = current_id.into_iter().chain(packed_guest).collect();
    let mut candidates = scene.examine(siblings, old, &outset.target, &mut listed)?;
    let scope = scene.around.selection.scope();
    for candidate in &mut candidates {
        candidate.familiar = is_familiar(candidate, old, &outset.target, scope);
    }
    let empties = candidates.extract_if(.., |file| file.is_empty()).collect();
    if outset.setting == Setting::Moved && outset.current.is_none() && candidates.is_empty() {
        // Perhaps the disk is not mounted yet. Giving the files up would repeat them all later.
        return Err(Halt::Unavailable(FollowError::missing(&old.path)));
    }

    // A blank with bytes in it is a generation, even if it is no longer in the folder.
    let (mut ledger, mut sources, mut blanks) = (old.clone(), books.sources.clone(), Vec::new());
    for blank in books
        .blanks
        .iter()
        .filter(|blank| Some(blank.id) != current_id)
    {
        let written = Candidate::of_open(Arc::clone(&blank.file), false)?;
        let is_packed_elsewhere = is_archived_for_other(&written, &candidates)?;
        let listed = candidates.iter_mut().find(|listed| listed.id == blank.id);
        match listed {
            _ if written.is_empty() => blanks.push(blank.clone()),
            Some(listed)
                if listed.followed || listed.kin.is_family() || old.current == Some(blank.id) => {}
            Some(listed) => (listed.kin, listed.familiar) = (Kin::Conventional, true),
            None if is_packed_elsewhere || scene.is_foreign(&written, old)? => {}
            // It begins here, so that the survey knows its archive as that of any other generation.
            None if written.is_readable() => {
                let generation = ledger.begin(
                    written.id,
                    written.seen.clone(),
                    written.packed(),
                    old.search.clone(),
                );
                sources.push(Source {
                    file: written.file,
                    ..Source::new(generation, written.id, Some(scene.now))
                });
            }
            None => candidates.push(written),
        }
    }
    let mut current = None;
    match outset.own_file() {
        Some(file) if !file.is_empty() => {
            current = Some(candidates.len());
            candidates.push(file.clone());
        }
        Some(file) if scene.room > 0 => {
            blanks.push(Blank {
                file: file.open()?,
                id: file.id,
                active_at: scene.now,
            });
            blanks.drain(..blanks.len().saturating_sub(MAX_BLANKS));
        }
        _ => {}
    }
    Ok(Survey {
        old,
        ledger,
        sources,
        is_rotated_name: outset.contested > Likeness::Loose,
        blanks,
        setting: outset.setting,
        candidates,
        empties,
        current,
        current_id,
        listed,
        departed: Vec::new(),
        missing: Vec::new(),
        losses: Vec::new(),
        copied: HashSet::new(),
        unpacker: scene.unpacker,
        allowance: scene.allowance,
        now: scene.now,
    })
}

/// Whether another log has taken on the archive of a file that only an open handle reaches.
fn is_archived_for_other(file: &Candidate, siblings: &[Candidate]) -> Result<bool, Halt> {
    for sibling in siblings
        .iter()
        .filter(|sibling| sibling.claim == Claim::Foreign)
    {
        if matches!(&sibling.form, Form::Gzip(gzip) if gzip.stated_length == Some(file.size as u32))
            && sibling.starts_with(&file.seen)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the last survey would have listed a file of this name.
fn is_familiar(sibling: &Candidate, old: &Ledger, target: &Path, scope: u64) -> bool {
    let is_beside = sibling.place.as_deref().map(folder_of) == Some(folder_of(target));
    match sibling.kin {
        Kin::Conventional => old.scope.is_some() || !sibling.name().ends_with(names::BACKUP),
        Kin::Stranger | Kin::Linked => false,
        Kin::Pointed if old.scope == Some(scope) => true,
        _ if is_beside && sibling.likeness > Likeness::None => old.scope.is_some(),
        _ => old.schemes.iter().any(|scheme| scheme.fits(sibling.name())),
    }
}

/// The files of any name that may hold what the survey has not found.
fn find_strangers(
    survey: &Survey<'_>,
    outset: &Outset,
    siblings: &[Sibling],
    scene: &mut Scene<'_>,
) -> Result<Vec<Sibling>, Halt> {
    let plain = survey
        .ledger
        .cursors
        .iter()
        .filter(|cursor| scene.asked && cursor.packed.is_none());
    let wanted: Vec<Fingerprint> = plain
        .map(|cursor| &cursor.seen)
        .chain(&survey.missing)
        .cloned()
        .collect();
    if wanted.is_empty() {
        return Ok(Vec::new());
    }
    let mut found = scene
        .around
        .lookalikes(&wanted, survey.old.listed_at.saturating_sub(CLOCK_SLACK))?;
    let (roster, log) = (&scene.around.roster, name_of(&outset.target));
    found.retain(|(path, _)| {
        // Logs of one kind start alike, so a plain file that may be one is left to itself.
        let may_be_live = names::shape(name_of(path)) == names::shape(log)
            || roster.at(path).any(|log| roster.is_established(log));
        (names::is_packed(name_of(path)) || !may_be_live)
            && siblings.iter().all(|sibling| sibling.path != *path)
    });
    Ok(found
        .into_iter()
        .map(|(path, id)| Sibling::stranger(path, id))
        .collect())
}
