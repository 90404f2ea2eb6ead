# Completion for weir, in bash and zsh.

# Sets a command's subcommands, its options without a value, and those with one, by kind of value.
_weir_describe() {
  case $1 in
@COMMANDS@
  esac
}

# From the words before the cursor, sets the candidates, and the kind of value that is due.
_weir_scan() {
  local command=weir word names flags plain files data
  kind=
  _weir_describe weir
  for word in "$@"; do
    if [[ -n $kind ]]; then
      [[ $word == = ]] || kind= # bash makes three words of --output=FILE
    elif [[ -z $word ]]; then names=
    elif [[ " $files " == *" $word "* ]]; then kind=file
    elif [[ " $data " == *" $word "* ]]; then kind=data
    elif [[ " $plain " == *" $word "* ]]; then kind=plain
    elif [[ " $names " == *" $word "* ]]; then
      command="$command $word"
      names=
      _weir_describe "$command"
    fi
    [[ $command != weir ]] || names=
  done
  if [[ $current == -* ]]; then candidates="$flags $plain $files $data"; else candidates=$names; fi
}

_weir_bash() {
  local current=${COMP_WORDS[COMP_CWORD]} before=("${COMP_WORDS[@]:1:COMP_CWORD-1}") kind candidates
  # bash may have split @FILE in two.
  if [[ ${COMP_WORDS[COMP_CWORD-1]} == @ ]]; then
    current=@$current
    unset "before[${#before[@]}-1]"
  fi
  _weir_scan "${before[@]}"
  COMPREPLY=()
  if [[ $kind == file ]]; then
    return # to the shell's own completion of file names
  fi
  compopt +o default 2>/dev/null
  if [[ $kind == data && $current == @* ]]; then
    local IFS=$'\n'
    COMPREPLY=($(compgen -P @ -f -- "${current#@}"))
    if [[ -d ${COMPREPLY[0]#@} && ${#COMPREPLY[@]} == 1 ]]; then
      COMPREPLY[0]+=/
      compopt -o nospace 2>/dev/null
    fi
  elif [[ -z $kind ]]; then
    COMPREPLY=($(compgen -W "$candidates" -- "$current"))
  fi
}

_weir_zsh() {
  local current=$PREFIX kind candidates option=()
  compset -P 1 '--*=' && option=("${IPREFIX%=}")
  _weir_scan "${words[@]:1:$((CURRENT - 2))}" "${option[@]}"
  case $kind in
    file) _files ;;
    data) compset -P @ && _files ;;
    '') compadd -- $(echo "$candidates") ;;
  esac
}

if [[ -n ${ZSH_VERSION-} ]]; then
  type compdef >/dev/null || { autoload -U compinit && compinit -i; }
  compdef _weir_zsh weir
else
  complete -o default -F _weir_bash weir
fi
