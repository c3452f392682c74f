//! Refusing dense work that would not fit in memory, before it starts.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

use crate::error::{Error, Result};

/// Less than this is not worth asking the system about.
const SMALL: f64 = 64e6;

/// Gives the gigabytes that may be used, in place of what the system reports.
const OVERRIDE: &str = "BARYMORPH_MEMORY_GB";

/// Fails unless `entries` numbers of single precision fit. `what` names them and `advice` ends the message.
pub(crate) fn require(entries: f64, what: &str, advice: &str) -> Result<()> {
    let bytes = 4.0 * entries;
    if bytes < SMALL {
        return Ok(());
    }
    let shortage = match allowed(std::env::var_os(OVERRIDE).as_deref())?.or_else(free) {
        Some(free) if bytes > free => format!("{:.1} GB are free (set {OVERRIDE} to allow more)", free / 1e9),
        _ if Vec::<u8>::new().try_reserve_exact(bytes as usize).is_err() => "this process may not take so much".into(),
        _ => return Ok(()),
    };
    Err(Error::Data(format!("{what} need {:.1} GB of memory, but {shortage}; {advice}", bytes / 1e9)))
}

/// The bytes that the user allows, if the variable is set.
fn allowed(value: Option<&std::ffi::OsStr>) -> Result<Option<f64>> {
    let Some(text) = value.map(|value| value.to_string_lossy()).filter(|text| !text.is_empty()) else {
        return Ok(None);
    };
    let gigabytes = text.trim().replace(',', ".").parse::<f64>().ok().filter(|&gigabytes| gigabytes > 0.0);
    let wrong = || Error::Usage(format!("{OVERRIDE} is `{text}`, but must be a number of gigabytes above zero"));
    gigabytes.map(|gigabytes| Some(1e9 * gigabytes)).ok_or_else(wrong)
}

/// The bytes that are free under the tightest limit: the machine's, or that of this process's control group or any
/// group above it, as a container or a Slurm job sets them.
fn free() -> Option<f64> {
    let mut system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram())).ok()?;
    let own = sysinfo::get_current_pid().ok().and_then(|id| {
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, ProcessRefreshKind::nothing());
        system.process(id)?.cgroup_limits()
    });
    // A control group's file cache counts as used, but it gives way.
    let in_groups =
        own.into_iter().chain(system.cgroup_limits()).map(|group| group.total_memory.saturating_sub(group.rss));
    in_groups.chain(Some(system.available_memory()).filter(|&bytes| bytes > 0)).min().map(|bytes| bytes as f64)
}
