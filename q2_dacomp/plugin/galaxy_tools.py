"""Improve the Galaxy tools that q2galaxy wrote for this plugin, in place.

The fields that most studies need come out of the closed section. The report, its tables and its
figures become outputs of their own, since Galaxy can neither show nor export a visualization.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, parse

from .galaxy import FILES, IMPROVED, MAIN_FIELDS, POINTERS, REPORT_FILES, output_name

# Part of a tool's version, so that Galaxy warns of a workflow that was saved with the other form.
MARK = ".improved"
_FIGURES = r"(?P<designation>.+\.(?P<ext>pdf|png))"


def improve(tool: Element) -> None:
    if not tool.attrib["version"].endswith(MARK):
        tool.attrib["version"] += MARK
        command = _child(tool, "command")
        command.text = f"{IMPROVED}=1 {command.text}"
        _show_main_fields(_child(tool, "inputs"))
        _unpack_visualization(tool)


def _show_main_fields(inputs: Element) -> None:
    for section in inputs.findall("section"):
        for field in list(section):
            # An optional text is a choice between no value and a value, which holds the field.
            names = {part.get("name") for part in field.iter()}
            if names.intersection(MAIN_FIELDS):
                section.remove(field)
                inputs.insert(list(inputs).index(section), field)
            if "formula" in names:
                no_value, value = field.iter("option")
                value.attrib["selected"] = no_value.attrib.pop("selected")
        if not len(section):
            inputs.remove(section)
    for field in inputs.iter():
        for pointer in POINTERS.values():
            if pointer in field.get("help", ""):
                field.set("help", field.attrib["help"].replace(pointer, "").strip())


def _unpack_visualization(tool: Element) -> None:
    outputs, action = _child(tool, "outputs"), tool.attrib["id"].rpartition("__")[2]
    packed = outputs.find("data[@format='qzv']")
    if packed is None or action == "check_references":  # Its page is not one file.
        return
    command = _child(tool, "command")
    command.text = (
        f"{command.text} && python -m zipfile -e {packed.get('from_work_dir')} unzipped"
        " && mv unzipped/*/data page"
    )
    label = f"{action.replace('_', '-')} on ${{on_string}}"
    if action != "power":
        command.text += " && mkdir -p page/figures"
        figures = SubElement(outputs, "collection", name="figures", type="list")
        figures.set("label", f"figures of {label}")
        SubElement(figures, "discover_datasets", pattern=_FIGURES, directory="page/figures")
    for file in FILES.get(action, REPORT_FILES):
        made = SubElement(outputs, "data", name=output_name(file), label=f"{file} of {label}")
        made.attrib.update(format=file.rpartition(".")[2], from_work_dir=f"page/{file}")


def _child(tool: Element, tag: str) -> Element:
    (child,) = tool.findall(tag)
    return child


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that q2galaxy wrote the tools into")
    folder = parser.parse_args().folder
    paths = sorted(folder.rglob("qiime2*__dacomp__*.xml"))
    if not paths:
        parser.error(
            f"'{folder}' has no dacomp tools. Run 'q2galaxy template plugin dacomp {folder}' first."
        )
    for path in paths:
        tree = parse(path)
        improve(tree.getroot())
        tree.write(path, encoding="utf-8", xml_declaration=True)
    print(f"Improved {len(paths)} tools in {folder}.")


if __name__ == "__main__":
    main()
