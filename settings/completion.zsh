#compdef hbuild
# Completion for hbuild. In ~/.zshrc, after compinit:  eval "$(hbuild completion zsh)"
_hbuild() {
  local -a found open closed
  found=(${(f)"$(${~words[1]} autocomplete -- "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2> /dev/null)"})
  if compset -P '(--[^=]#=|tool:)'; then found=(${found#$IPREFIX}); fi
  open=(${(M)found:#*([=.:]|.opts)})
  closed=(${found:|open})
  [[ $IPREFIX == --flavour= ]] && { open=($found); closed=() }
  if (($#found)); then
    compadd -S '' -a open
    compadd -a closed
    return 0
  fi
  _files
}
if [[ $funcstack[1] == _hbuild ]]; then _hbuild "$@"; else compdef _hbuild hbuild; fi
