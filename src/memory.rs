//! How much memory a run may take, so that it meets our limits, with a message, before it meets
//! the system's, with a signal.

use std::path::Path;
use std::sync::OnceLock;

const DEFAULT_STACK: u64 = 1 << 30;

/// The limit on the stack, in bytes, given what the user asked for.
pub fn stack(asked: Option<usize>) -> usize {
    let default = || DEFAULT_STACK.min(physical() / 3);
    within_address_space(asked.map_or_else(default, |bytes| bytes as u64))
}

/// The limit on the heap, in bytes, given what the user asked for.
pub fn heap(asked: Option<usize>) -> usize {
    within_address_space(asked.map_or_else(|| physical() / 2, |bytes| bytes as u64))
}

/// The most that the stack or the heap can have under `ulimit -v` or `ulimit -d`.
///
/// Of four equal shares, the stack takes one, the heap and the space that it is copied to take
/// two, and the compiler and the result take the last.
pub fn ceiling() -> Option<usize> {
    let share = system::address_space()? / 4;
    usize::try_from((share >> 20).max(1) << 20).ok()
}

fn within_address_space(bytes: u64) -> usize {
    let most = ceiling().unwrap_or(usize::MAX / 4);
    usize::try_from(bytes).map_or(most, |bytes| bytes.min(most))
}

/// The machine's memory, or the container's if that is less.
fn physical() -> u64 {
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let machine = system::memory().unwrap_or(4 << 30);
        let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let container = cgroup_limit(&groups, Path::new("/sys/fs/cgroup"));
        container.map_or(machine, |bytes| bytes.min(machine))
    })
}

/// The least limit of the control groups that we are in, and of those around them.
fn cgroup_limit(groups: &str, root: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (folder, file) = match controllers {
            "" => (root.to_path_buf(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| std::fs::read_to_string(folder.join(group).join(file)).ok();
        let limits = Path::new(group).ancestors();
        limits
            .filter_map(|group| read(group)?.trim().parse().ok())
            .min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(unix)]
mod system {
    pub fn address_space() -> Option<u64> {
        let limit = |resource| {
            let mut limit = libc::rlimit {
                rlim_cur: libc::RLIM_INFINITY,
                rlim_max: 0,
            };
            // SAFETY: `getrlimit` writes only to `limit`.
            unsafe { libc::getrlimit(resource, &mut limit) };
            limit.rlim_cur
        };
        let least = limit(libc::RLIMIT_AS).min(limit(libc::RLIMIT_DATA));
        (least != libc::RLIM_INFINITY).then_some(least as _)
    }

    pub fn memory() -> Option<u64> {
        // SAFETY: `sysconf` only looks a number up.
        let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
            .map(|name| u64::try_from(unsafe { libc::sysconf(name) }).ok());
        pages?.checked_mul(size?)
    }
}

#[cfg(not(unix))]
mod system {
    pub fn address_space() -> Option<u64> {
        None
    }

    pub fn memory() -> Option<u64> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::cgroup_limit;

    #[test]
    fn the_tightest_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "3000\n"),
            ("memory.max", "5000\n"),
            ("memory/old/memory.limit_in_bytes", "2000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        let limit = |groups| cgroup_limit(groups, root.path());
        assert_eq!(limit("0::/a/b\n"), Some(3000));
        assert_eq!(limit("0::/not/mounted/here\n"), Some(5000));
        assert_eq!(limit("7:cpu:/x\n4:memory:/old\n0::/a\n"), Some(2000));
        assert_eq!(limit("7:cpu:/x\n"), None);
    }
}
