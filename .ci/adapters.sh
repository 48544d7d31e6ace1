#!/usr/bin/env bash
# The adapters' slow checks: 5 GiB through one stream, 10,000 connections, and the example servers
# against curl and Python's smtplib. KMP_STREAM_CORPUS, if set, adds the corpus counts over TCP.
set -euo pipefail

if [[ $(ulimit -Sn) != unlimited && $(ulimit -Sn) -lt 10240 ]]; then
    ulimit -Sn 10240
fi

skip=()
if [[ -z ${KMP_STREAM_CORPUS:-} ]]; then
    echo "KMP_STREAM_CORPUS is not set: skipping the corpus counts over TCP" >&2
    skip=(--skip corpus_counts)
fi

cargo build --release --locked --all-features --examples
cargo test --release --locked --all-features --test adapters -- --ignored --show-output "${skip[@]}"
