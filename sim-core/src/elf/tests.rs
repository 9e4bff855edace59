//! The reader's rules for what other toolchains write. `tests/firmware` covers whole files.

use super::*;

fn test_firmware(name: &str) -> Elf {
    let path = format!("{}/../firmware/tests/{name}.elf", env!("CARGO_MANIFEST_DIR"));
    Elf::parse(std::fs::read(path).unwrap().into()).unwrap()
}

#[test]
fn a_path_and_its_address_lead_to_each_other() {
    let elf = test_firmware("engine/globals");
    for path in ["status.offset", "status.word", "points[1].y", "grid[1][2]", "second::calls"] {
        let place = elf.resolve(path).unwrap();
        assert_eq!(elf.path_at(place.address + place.size - 1), Some((path.to_owned(), place)));
    }
}

#[test]
fn a_structure_is_found_by_its_tag() {
    let elf = test_firmware("engine/globals");
    let status = elf.types().struct_named("status").unwrap();
    assert_eq!((status.size, status.member("offset").unwrap().offset), (16, 2));
}

#[test]
fn the_main_stack_is_its_section() {
    assert_eq!(test_firmware("faults/deep_stack").main_stack().unwrap().len(), 1024);
}

#[test]
fn a_symbol_gets_its_name_in_the_source() {
    for (symbol, name) in [
        ("oldButtons$1", "oldButtons"),
        ("scale.constprop.0", "scale"),
        ("i", "i"),
        ("_ZN6Button4tickEb", "Button::tick"),
        ("_ZN8firmware4exit17h0123456789abcdefE", "firmware::exit"),
    ] {
        assert_eq!(symbols::source_name(symbol), name);
    }
}

#[test]
fn a_file_belongs_to_the_user_unless_its_path_says_otherwise() {
    for (path, origin) in [
        ("C:/Users/a/lab2/main.c", Origin::User),
        ("C:/DriverLib/build/examples/boards/hello/hello.c", Origin::User),
        ("C:/ti/TivaWare_C_Series-2.2.0.295/driverlib/gpio.c", Origin::Library),
        ("C:/ti/products/bios_6_45_01_29/packages/ti/sysbios/knl/Task.c", Origin::Kernel),
        ("C:/Users/a/lab2/Debug/configPkg/package/cfg/app_pem4f.c", Origin::Kernel),
        ("/rustc/0123/library/core/src/fmt/mod.rs", Origin::Library),
    ] {
        assert_eq!(Origin::of_file(path), origin, "{path}");
    }
}

#[test]
fn without_dwarf_a_symbol_is_judged_by_its_name() {
    let origins = ["GPIOPinWrite", "UARTIntHandler", "Integrate", "xdc_runtime_System_exit__E"];
    let expected = [Origin::Library, Origin::User, Origin::User, Origin::Kernel];
    assert_eq!(origins.map(Origin::of_symbol), expected);
}

#[test]
fn a_name_cannot_control_a_terminal() {
    assert_eq!(printable_name("a\x1b[2J\u{202e}é".as_bytes()), "a\u{fffd}[2J\u{fffd}é");
}
