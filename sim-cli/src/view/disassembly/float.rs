//! The FPU's instructions as text (Armv7-M Architecture Reference Manual, A6.4 to A6.7).

/// A 32-bit instruction, with its first halfword on top.
#[derive(Clone, Copy)]
struct Code(u32);

pub(super) fn text(code: u32) -> Option<String> {
    let code = Code(code);
    if code.bits(26, 6) != 0b11_1011 || code.bits(9, 3) != 0b101 {
        return None;
    }
    match (code.bits(24, 2), code.bit(4)) {
        (0, _) if code.bits(21, 3) == 0b010 => Some(code.move_pair()),
        (0 | 1, _) => Some(code.transfer()),
        (2, true) => code.move_single(),
        (2, false) if !code.is_double() => code.arithmetic(),
        _ => None,
    }
}

impl Code {
    fn bits(self, low: u32, width: u32) -> u32 {
        self.0 >> low & ((1 << width) - 1)
    }

    fn bit(self, index: u32) -> bool {
        self.bits(index, 1) != 0
    }

    fn is_double(self) -> bool {
        self.bit(8)
    }

    fn core(self, low: u32) -> String {
        match self.bits(low, 4) {
            number @ ..13 => format!("r{number}"),
            number => ["sp", "lr", "pc"][number as usize - 13].into(),
        }
    }

    /// The register that lies `offset` after the one that four bits and a fifth name.
    fn float(self, low: u32, fifth: u32, offset: u32) -> String {
        let (number, fifth) = (self.bits(low, 4), self.bits(fifth, 1));
        if self.is_double() {
            format!("d{}", (fifth << 4 | number) + offset)
        } else {
            format!("s{}", (number << 1 | fifth) + offset)
        }
    }

    fn vmov(self, core: &str, float: &str) -> String {
        if self.bit(20) { format!("vmov {core}, {float}") } else { format!("vmov {float}, {core}") }
    }

    fn move_pair(self) -> String {
        let first = self.float(0, 5, 0);
        let floats =
            if self.is_double() { first } else { format!("{first}, {}", self.float(0, 5, 1)) };
        self.vmov(&format!("{}, {}", self.core(12), self.core(16)), &floats)
    }

    fn move_single(self) -> Option<String> {
        let (core, float) = (self.core(12), self.float(16, 7, 0));
        Some(match (self.bits(20, 4), self.is_double()) {
            (0b1111, false) if core == "pc" => "vmrs APSR_nzcv, fpscr".into(),
            (0b1111, false) => format!("vmrs {core}, fpscr"),
            (0b1110, false) => format!("vmsr fpscr, {core}"),
            (0 | 1, false) => self.vmov(&core, &float),
            (0..4, true) => self.vmov(&core, &format!("{float}[{}]", self.bits(21, 1))),
            _ => return None,
        })
    }

    fn transfer(self) -> String {
        let (is_before, is_up, writes_back) = (self.bit(24), self.bit(23), self.bit(21));
        let (base, first, words) = (self.core(16), self.float(12, 22, 0), self.bits(0, 8));
        let verb = if self.bit(20) { "vld" } else { "vst" };
        if is_before && !writes_back {
            let sign = if is_up { "" } else { "-" };
            return format!("{verb}r {first}, [{base}, {sign}{:#x}]", 4 * words);
        }
        let list = match words >> u32::from(self.is_double()) {
            0 | 1 => format!("{{{first}}}"),
            count => format!("{{{first}-{}}}", self.float(12, 22, count - 1)),
        };
        let (order, mark) = (if is_up { "ia" } else { "db" }, if writes_back { "!" } else { "" });
        match (verb, order, base.as_str(), mark) {
            ("vld", "ia", "sp", "!") => format!("vpop {list}"),
            ("vst", "db", "sp", "!") => format!("vpush {list}"),
            _ => format!("{verb}m{order} {base}{mark}, {list}"),
        }
    }

    fn arithmetic(self) -> Option<String> {
        const NAMES: [&str; 14] = [
            "vmla", "vmls", "vnmls", "vnmla", "vmul", "vnmul", "vadd", "vsub", "vdiv", "", "vfnms",
            "vfnma", "vfma", "vfms",
        ];
        let [d, n, m] = [(12, 22), (16, 7), (0, 5)].map(|(low, fifth)| self.float(low, fifth, 0));
        match self.bits(23, 1) << 3 | self.bits(20, 2) << 1 | self.bits(6, 1) {
            9 => None,
            14 => Some(format!("vmov.f32 {d}, {:?}", self.immediate())),
            15 => self.unary(&d, &m),
            index => Some(format!("{}.f32 {d}, {n}, {m}", NAMES[index as usize])),
        }
    }

    fn immediate(self) -> f32 {
        let exponent = if self.bit(18) { 0x7C } else { 0x80 } | self.bits(16, 2);
        f32::from_bits(self.bits(19, 1) << 31 | exponent << 23 | self.bits(0, 4) << 19)
    }

    fn unary(self, d: &str, m: &str) -> Option<String> {
        let option = |unset, set| if self.bit(7) { set } else { unset };
        let name = match self.bits(16, 4) {
            0 => format!("{}.f32", option("vmov", "vabs")),
            1 => format!("{}.f32", option("vneg", "vsqrt")),
            2 => format!("vcvt{}.f32.f16", option("b", "t")),
            3 => format!("vcvt{}.f16.f32", option("b", "t")),
            4 => format!("vcmp{}.f32", option("", "e")),
            5 => return Some(format!("vcmp{}.f32 {d}, 0.0", option("", "e"))),
            8 => format!("vcvt.f32.{}32", option("u", "s")),
            12 => format!("vcvt{}.u32.f32", option("r", "")),
            13 => format!("vcvt{}.s32.f32", option("r", "")),
            10 | 11 | 14 | 15 => return self.fixed_point(d),
            _ => return None,
        };
        Some(format!("{name} {d}, {m}"))
    }

    fn fixed_point(self, d: &str) -> Option<String> {
        let width: u32 = if self.bit(7) { 32 } else { 16 };
        let fraction_bits = width.checked_sub(self.bits(0, 4) << 1 | self.bits(5, 1))?;
        let fixed = format!("{}{width}", if self.bit(16) { 'u' } else { 's' });
        let (to, from) = if self.bit(18) { (&*fixed, "f32") } else { ("f32", &*fixed) };
        Some(format!("vcvt.{to}.{from} {d}, {d}, {fraction_bits}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The encodings are the GNU assembler's.
    #[test]
    fn each_kind_of_instruction_reads_as_it_was_assembled() {
        for (code, expected) in [
            (0xEE71_0A2F, "vadd.f32 s1, s2, s31"),
            (0xEE13_0AC4, "vnmla.f32 s0, s7, s8"),
            (0xEEE2_1A62, "vfms.f32 s3, s4, s5"),
            (0xEED2_1A62, "vfnma.f32 s3, s4, s5"),
            (0xEEC5_4A25, "vdiv.f32 s9, s10, s11"),
            (0xEEF1_0ACF, "vsqrt.f32 s1, s30"),
            (0xEEF9_2A0D, "vmov.f32 s5, -7.25"),
            (0xEEF4_2A00, "vmov.f32 s5, 0.125"),
            (0xEEB5_1AC0, "vcmpe.f32 s2, 0.0"),
            (0xEEF1_FA10, "vmrs APSR_nzcv, fpscr"),
            (0xEEE1_3A10, "vmsr fpscr, r3"),
            (0xEEB8_0AE0, "vcvt.f32.s32 s0, s1"),
            (0xEEBC_0A60, "vcvtr.u32.f32 s0, s1"),
            (0xEEB3_0AE0, "vcvtt.f16.f32 s0, s1"),
            (0xEEFE_1A65, "vcvt.s16.f32 s3, s3, 5"),
            (0xEE11_1A90, "vmov r1, s3"),
            (0xEC4C_2A13, "vmov s6, s7, r2, r12"),
            (0xEC51_0B19, "vmov r0, r1, d9"),
            (0xED57_7A02, "vldr s15, [r7, -0x8]"),
            (0xED8D_2B04, "vstr d2, [sp, 0x10]"),
            (0xED2D_8B06, "vpush {d8-d10}"),
            (0xECBD_8A01, "vpop {s16}"),
            (0xECB0_8A10, "vldmia r0!, {s16-s31}"),
        ] {
            assert_eq!(text(code).as_deref(), Some(expected));
        }
    }

    #[test]
    fn an_integer_instruction_is_left_to_the_other_decoder() {
        assert_eq!(text(0xF000_F880), None);
    }
}
