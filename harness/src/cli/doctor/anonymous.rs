//! Taking the names of users and hosts out of a text.

use std::cmp::Reverse;

/// Each word to take out, and what stands for it.
pub struct Names(Vec<(String, &'static str)>);

impl Names {
    pub fn of_this_host() -> Self {
        let users =
            ["USER", "USERNAME", "LOGNAME", "SUDO_USER"].map(|name| std::env::var(name).unwrap_or_default());
        let home = std::env::home_dir().unwrap_or_default();
        Self::new(&users, &gethostname::gethostname().to_string_lossy(), &home.to_string_lossy())
    }

    fn new(users: &[String], host: &str, home: &str) -> Self {
        let home = home.trim_end_matches(['/', '\\']);
        // JSON, TOML and the log double a backslash.
        let homes = [home.to_owned(), home.replace('\\', r"\\"), home.replace('\\', "/")];
        let hosts = [host, host.split('.').next().unwrap_or_default()];
        let mut words = Vec::from(homes.map(|home| (home, "<home>")));
        words.extend(hosts.map(|host| (host.to_owned(), "<host>")));
        words.extend(users.iter().map(|user| (user.clone(), "<user>")));
        words.retain(|(word, _)| !word.is_empty());
        words.sort_by_key(|(word, _)| Reverse(word.len()));
        Self(words)
    }

    /// A name counts in any case, but not inside a longer word: the user `pi` must not cost every `pin`.
    pub fn remove_from(&self, text: &str) -> String {
        let (mut clean, mut rest, mut is_in_word) = (String::new(), text, false);
        while let Some(next) = rest.chars().next() {
            let may_start = !(is_in_word && next.is_alphabetic());
            let found = may_start.then(|| someone_else(rest).or_else(|| self.own(rest))).flatten();
            let (length, shown) = found.unwrap_or_else(|| (next.len_utf8(), next.to_string()));
            clean += &shown;
            is_in_word = shown.ends_with(char::is_alphabetic);
            rest = &rest[length..];
        }
        clean
    }

    /// The length of the name that `text` starts with, and its stand-in.
    fn own(&self, text: &str) -> Option<(usize, String)> {
        let is_next = |word: &str| {
            text.split_at_checked(word.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(word) && !rest.starts_with(char::is_alphabetic)
            })
        };
        self.0
            .iter()
            .find(|(word, _)| is_next(word))
            .map(|(word, stand_in)| (word.len(), (*stand_in).to_owned()))
    }
}

/// As [`Names::own`], for names that only their place gives away: in a home folder's path, and as the
/// holder of a rig's lock.
fn someone_else(text: &str) -> Option<(usize, String)> {
    if let Some(holder) = text.strip_prefix("held by ") {
        let end = holder.lines().next()?.find(", since ")?;
        return Some((text.len() - holder.len() + end, "held by <user> (another job".to_owned()));
    }
    let folders = ["/home/", "/Users/", r"\\Users\\", r"\Users\"];
    let folder = folders.into_iter().find(|folder| text.starts_with(folder))?;
    let rest = &text[folder.len()..];
    // A name may hold a space only where a slash shows its end.
    let end =
        rest.find(['/', '\\', '"', '\'', ':', '\n']).filter(|&end| rest[end..].starts_with(['/', '\\']));
    let end = end.filter(|&end| !rest[..end].ends_with(' '));
    let end = end.or_else(|| rest.find([' ', '"', '\'', ':', '\n'])).unwrap_or(rest.len());
    Some((folder.len() + end, format!("{folder}<user>")))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("pi: the pin of Pi_2, an api", "<user>: the pin of <user>_2, an api")]
    #[case("BENCH7.lab.example and bench7", "<host> and <host>")]
    #[case(r"D:\p\rig.toml D:\\p\\rig.toml", r"<home>\rig.toml <home>\\rig.toml")]
    #[case("/home/bob/rig.toml /home/eve /tmp/µ", "/home/<user>/rig.toml /home/<user> /tmp/µ")]
    #[case(r"C:\Users\Bob Roe\rig.toml", r"C:\Users\<user>\rig.toml")]
    #[case("held by bob (process 7, CI job x.example/1, since 9)", "held by <user> (another job, since 9)")]
    fn names_go_and_the_rest_stays(#[case] text: &str, #[case] clean: &str) {
        let names = Names::new(&["pi".into(), String::new()], "bench7.lab.example", r"D:\p");
        assert_eq!(names.remove_from(text), clean);
    }

    #[test]
    fn a_home_at_the_root_takes_no_slash_with_it() {
        assert_eq!(Names::new(&[], "", "/").remove_from("/dev/ttyACM0 /IRQ"), "/dev/ttyACM0 /IRQ");
    }
}
