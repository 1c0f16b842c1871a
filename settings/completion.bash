# Completion for hbuild. In ~/.bashrc:  eval "$(hbuild completion bash)"
_hbuild() {
  local line=${COMP_LINE:0:COMP_POINT} words=('') quote='' index char typed head candidate
  # Bash splits words at = and : too, so the line is split afresh.
  for ((index = 0; index < ${#line}; index++)); do
    char=${line:index:1}
    if [[ $char == "$quote" ]]; then quote=''
    elif [[ -z $quote && $char == [\"\'] ]]; then quote=$char
    elif [[ -z $quote && $char == [[:space:]] ]]; then [[ -z ${words[${#words[@]} - 1]} ]] || words+=('')
    else
      [[ $char != '\' || $quote == "'" ]] || char=${line:index+=1:1}
      words[${#words[@]} - 1]+=$char
    fi
  done
  typed=${words[${#words[@]} - 1]}
  head=${typed:0:$((${#typed} > ${#2} ? ${#typed} - ${#2} : 0))}
  COMPREPLY=()
  while IFS= read -r candidate; do
    candidate=${candidate#"$head"}
    [[ -n $quote ]] || candidate=${candidate//\*/\\*}
    COMPREPLY+=("$candidate")
  done < <("${1/#\~/$HOME}" autocomplete -- "${words[@]:1}" 2> /dev/null)
  if [[ ${COMPREPLY[0]-} == *[=.:] || ${COMPREPLY[0]-} == *.opts || $typed == --flavour=* ]]; then
    compopt -o nospace 2> /dev/null
  fi
  return 0
}
complete -o default -F _hbuild hbuild
