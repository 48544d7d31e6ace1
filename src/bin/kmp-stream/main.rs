//! The `kmp-stream` command.
//!
//! `read` gets bytes from files, sockets and growing logs, `find` turns bytes into matches and
//! does no I/O, and `print` owns standard output, standard error and the exit status.

mod args;
mod error;
mod escapes;
mod find;
mod literals;
mod print;
mod read;

use std::process::ExitCode;

use args::{Args, Input};
use error::Error;
use find::Query;
use print::Printer;

fn main() -> ExitCode {
    let args = Args::from_command_line();
    let mut printer = Printer::new(args.print_options());
    if let Err(error) = run(&args, &mut printer) {
        printer.error(error);
    }
    printer.finish()
}

fn run(args: &Args, printer: &mut Printer) -> Result<(), Error> {
    let input = args.input()?;
    let literals = literals::gather(args, |warning| printer.warn(warning))?;
    let query = Query::new(literals, args.find_options())?;
    if let Some(hint) = query.hint() {
        printer.warn(hint);
    }
    if args.max_count == Some(0) {
        return Ok(());
    }
    printer.set_literals(query.literals());
    match input {
        Input::Files(paths) => read::files(paths, &query, printer),
        Input::Connect(address) => read::connect(address, &query, printer),
        Input::Listen { address, max_peers } => read::listen(address, max_peers, &query, printer)?,
        Input::Follow(logs) => read::follow(&logs, &query, printer)?,
    }
    Ok(())
}
