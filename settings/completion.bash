# Completion for hbuild. In ~/.bashrc:  eval "$(hbuild completion bash)"
_hbuild() {
  local line=${COMP_LINE:0:COMP_POINT} words typed head candidate
  # Bash splits words at = and : too, so the line is split afresh. Without -r, read removes backslashes.
  IFS=$' \t' read -a words <<< "${line//[\"\']/}"
  [[ $line == *[[:space:]] ]] && words+=('')
  typed=${words[${#words[@]} - 1]}
  head=${typed:0:$((${#typed} > ${#2} ? ${#typed} - ${#2} : 0))}
  COMPREPLY=()
  while IFS= read -r candidate; do
    candidate=${candidate#"$head"}
    [[ $line =~ [\"\'][^\ ]*$ ]] || candidate=${candidate//\*/\\*}
    COMPREPLY+=("$candidate")
  done < <("${1/#\~/$HOME}" autocomplete -- "${words[@]:1}" 2> /dev/null)
  if [[ ${COMPREPLY[0]-} == *[=.:] || ${COMPREPLY[0]-} == *.opts || $typed == --flavour=* ]]; then
    compopt -o nospace 2> /dev/null
  fi
  return 0
}
complete -o default -F _hbuild hbuild
