//! The sentences that formats 1 and 2 hold, taken apart, so that their cures can be worded anew.

use crate::model::{Doubt, Input, Notice};

/// The notices of one line.
pub(super) fn notices(line: &str) -> Vec<Notice> {
    let list = |names: &str| names.split(", ").map(String::from).collect();
    let between = |lead: &str, end: &str| line.strip_prefix(lead)?.strip_suffix(end);
    if let Some(repairs) = line.strip_suffix("left out the floor that it stands on (--layers always keeps it)") {
        let repairs = repairs.strip_suffix(", ").map(|repairs| Notice::Sentence(repairs.into()));
        return repairs.into_iter().chain([Notice::FloorLeftOut]).collect();
    }
    let some = between("took the columns ", "; --columns chooses others")
        .and_then(|columns| columns.split_once(" as coordinates and left out "))
        .map(|(taken, dropped)| Notice::SomeColumns { taken: list(taken), dropped: list(dropped) });
    let all = between("took all ", " columns as coordinates; --columns chooses among them, as in --columns 1,2,3")
        .and_then(|count| Some(Notice::AllColumns { count: count.parse().ok()? }));
    vec![some.or(all).unwrap_or_else(|| Notice::Sentence(line.into()))]
}

/// The notices of a solve. Each line is led by the name of its input, and the first repeat what the inputs hold.
pub(super) fn of_solve(lines: &[String], inputs: &[Input], reference: usize) -> Vec<(usize, Notice)> {
    let of_line = |line: &String| {
        let led =
            |(number, input): (usize, &Input)| Some((number, line.strip_prefix(&input.name)?.strip_prefix(": ")?));
        let owners: Vec<(usize, &str)> = inputs.iter().enumerate().filter_map(led).collect();
        let (input, rest) = owners.first().copied().unwrap_or((reference, line));
        let is_new = |notice: &Notice| !owners.iter().any(|owner| inputs[owner.0].notices.contains(notice));
        notices(rest).into_iter().filter(is_new).map(|notice| (input, notice)).collect::<Vec<_>>()
    };
    lines.iter().flat_map(of_line).collect()
}

pub(super) fn doubt(line: &str, inputs: &[Input], reference: usize, candidates: usize) -> Doubt {
    let line = line.strip_prefix("the match is unsure: ").unwrap_or(line);
    let flagged = |flag: &str| line.rsplit_once(flag)?.1.strip_suffix(')')?.parse::<usize>().ok()?.checked_sub(1);
    let named = |text: &str, then: &str| {
        let leads = |input: &usize| text.strip_prefix(&inputs[*input].name).is_some_and(|rest| rest.starts_with(then));
        (0..inputs.len()).filter(|&input| input != reference).find(leads)
    };
    let close_call = || {
        let (number, rest) = line.strip_prefix("candidate ")?.split_once(" fits ")?;
        let rival = number.parse::<usize>().ok()?.checked_sub(1)?;
        Some(Doubt::CloseCall { input: named(rest, " nearly as well")?, rival })
    };
    let unlike = || {
        let is_placed = line.contains("; if it faces the wrong way");
        Some(Doubt::Unlike { input: named(line, " is very unlike ")?, reference, is_placed })
    };
    (flagged(" (--partial ").map(|input| Doubt::MayBePart { input }))
        .or_else(|| flagged(" (--mirror ").map(|input| Doubt::MirrorFitsBetter { input }))
        .or_else(close_call)
        .or_else(unlike)
        .filter(|doubt| doubt.fits(inputs.len(), candidates))
        .unwrap_or_else(|| Doubt::Sentence(line.split_once("; ").map_or(line, |(cause, _)| cause).into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{inputs, step};

    #[test]
    fn a_doubt_is_parted_from_its_cure() {
        let (inputs, unlike) = (inputs(&[&step(); 3]), |is_placed| Doubt::Unlike { input: 2, reference: 0, is_placed });
        for (line, expected) in [
            (
                "candidate 2 fits mesh 3 nearly as well; look at both, or set a few pins",
                Doubt::CloseCall { input: 2, rival: 1 },
            ),
            (
                "mesh 1 is open, and fits poorly; if it shows only a part, mark it as partial (--partial 1)",
                Doubt::MayBePart { input: 0 },
            ),
            (
                "the mirror image of mesh 2 fits far better; mirror it (--mirror 2)",
                Doubt::MirrorFitsBetter { input: 1 },
            ),
            (
                "mesh 3 is very unlike mesh 1; if it faces the wrong way, turn it (--turn), or else set a few pins",
                unlike(true),
            ),
            ("mesh 3 is very unlike mesh 1, and was matched by its shape alone; stand both upright", unlike(false)),
            ("it is odd; mirror it (--mirror 9)", Doubt::Sentence("it is odd".into())),
        ] {
            assert_eq!(doubt(&format!("the match is unsure: {line}"), &inputs, 0, 6), expected);
        }
    }

    #[test]
    fn notes_find_their_inputs_and_lose_their_flags() {
        let mut inputs = inputs(&[&step(); 2]);
        let read = "took the columns x, y as coordinates and left out id; --columns chooses others";
        inputs[0].notices = notices(read);
        assert_eq!(inputs[0].notices[0].to_string(), "took the columns x, y as coordinates and left out id");
        let floor = "mesh 2: welded 1 vertex, left out the floor that it stands on (--layers always keeps it)";
        assert_eq!(
            of_solve(&[format!("mesh 1: {read}"), floor.into()], &inputs, 0),
            [(1, Notice::Sentence("welded 1 vertex".into())), (1, Notice::FloorLeftOut)]
        );
    }
}
