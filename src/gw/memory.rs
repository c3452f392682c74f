//! Refusing dense work that would not fit in memory, before it starts.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::{Error, Result};

/// Less than this is not worth asking the system about.
const SMALL: f64 = 64e6;

/// Fails unless `entries` numbers of single precision fit. `what` names them and `advice` ends the message.
pub(crate) fn require(entries: f64, what: &str, advice: &str) -> Result<()> {
    let bytes = 4.0 * entries;
    if bytes < SMALL {
        return Ok(());
    }
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()));
    // A control group's file cache counts as used, but it gives way.
    let in_group = system.cgroup_limits().map_or(u64::MAX, |group| group.total_memory.saturating_sub(group.rss));
    let free = system.available_memory().min(in_group) as f64;
    let shortage = if free > 0.0 && bytes > free {
        format!("{:.1} GB are free", free / 1e9)
    } else if Vec::<u8>::new().try_reserve_exact(bytes as usize).is_err() {
        "this process may not take so much".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::Data(format!("{what} need {:.1} GB of memory, but {shortage}; {advice}", bytes / 1e9)))
}
